//! Makes glibc hand large freed blocks back to the system.
//!
//! By default it keeps them in the arena of the thread that made them, where no other thread can use
//! them. On large graphs that adds about 60% to the peak memory, and saves no time. It does save
//! time on matrices, whose large temporaries come and go, so those commands leave it alone.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "the standard library has no way to set these")]
pub fn keep_lean() {
    use std::ffi::c_int;

    const M_TRIM_THRESHOLD: c_int = -1;
    const M_MMAP_THRESHOLD: c_int = -3;
    const M_ARENA_MAX: c_int = -8;
    // SAFETY: this is the signature of glibc's `mallopt`, which takes any values and locks for itself.
    unsafe extern "C" {
        safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    // Lower thresholds save little more, and cost page faults.
    mallopt(M_MMAP_THRESHOLD, 1 << 20);
    mallopt(M_TRIM_THRESHOLD, 4 << 20);
    // What reading frees can then serve the other threads, which allocate too seldom to queue.
    mallopt(M_ARENA_MAX, 1);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn keep_lean() {}
