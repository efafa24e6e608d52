//! What lies under every format: streams, text, numbers, safe writing, and the formats that are refused by name.

pub mod foreign;
pub mod number;
pub mod output;
pub mod source;
pub mod stream;
