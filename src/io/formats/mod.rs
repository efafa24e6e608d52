//! One reader or writer for each format.

pub mod csr;
pub mod dimacs;
pub mod g2o;
pub mod graphml;
pub mod market;
pub mod metis;
pub mod npy;
pub mod npz;
pub mod own_list;
pub mod phylip;
pub mod table;
