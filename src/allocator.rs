//! Surviving an allocation that fails, or that would break the memory limit.
//!
//! An allocator must not unwind. So the thread reports its failure and is suspended for good, and the rest of the
//! process goes on without it. The memory that the thread holds is never freed.

#![allow(
    clippy::linkedlist,
    reason = "a thread without memory can append a node that it has allocated before"
)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::collections::LinkedList;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use posse_strategies::{Gauge, holds_a_lock};

/// Requests from this size on are compared with the limit first. A program that only solves adds up the smaller ones
/// too, because an encoding or a C++ solver can make many without a checkpoint.
const LARGE: usize = 1 << 20;
/// The kernel counts a block only once it is filled, so a block that is granted counts on top for this long.
const FILL_TIME: Duration = Duration::from_millis(100);
/// How long a request waits for others to free memory, and how often it looks.
const LONGEST_WAIT: Duration = Duration::from_millis(500);
const POLL_INTERVAL: Duration = Duration::from_millis(5);
const RESERVE_BYTES: usize = 32 << 20;

/// Address space that is freed when an allocation fails, so that the failure and the answer can be reported. It is
/// never touched, so it takes no memory.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());
/// Set by [`Allocator::prepare`].
static IS_WHOLE_PROGRAM: AtomicBool = AtomicBool::new(false);
/// When the last large request was granted, and the bytes of those that may not be filled yet.
static GRANTED: Mutex<Option<(Instant, usize)>> = Mutex::new(None);
static SUSPENDED: Mutex<LinkedList<ThreadId>> = Mutex::new(LinkedList::new());

thread_local! {
    /// It is taken out while in use, so what the guard itself allocates is not checked.
    static GUARD: Cell<Option<Guard>> = const { Cell::new(None) };
    /// Whether `GUARD` may be used. Its first use may allocate, and it is destroyed before the thread's last allocation.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    /// The bytes of the small requests since the last comparison with the limit.
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

/// What is needed to suspend a thread.
struct Guard {
    gauge: Arc<Gauge>,
    on_failure: Box<dyn FnOnce()>,
    /// The thread's entry for `SUSPENDED`, which is allocated in advance.
    entry: LinkedList<ThreadId>,
}

/// The system's allocator, with which a worker that cannot get memory is dropped where the process would abort.
///
/// Install it as the `#[global_allocator]`. Such a worker's thread is suspended for good, and keeps its memory.
pub struct Allocator;

impl Allocator {
    /// For a program that does nothing but solve: call it once, at the start. A library should call
    /// [`Allocator::reserve`] instead.
    ///
    /// It calls that too. It makes a request that would pass [`Options::memory_limit`](crate::Options::memory_limit)
    /// count as failed. And it installs a C++ new-handler for the process, which treats C++ allocations like Rust's.
    pub fn prepare() {
        Self::reserve();
        IS_WHOLE_PROGRAM.store(true, Ordering::Relaxed);
        #[cfg(target_os = "linux")]
        cpp::set_new_handler(Some(cpp::on_failure));
    }

    /// Sets address space aside for reporting the next failed allocation, unless that has been done since the last.
    pub fn reserve() {
        if let Ok(mut reserve) = RESERVE.try_lock() {
            _ = reserve.try_reserve(RESERVE_BYTES);
        }
    }
}

// SAFETY: every block comes from `System`, with the caller's layout, and goes back to it. A request that
// is refused changes nothing, so it may be repeated. The guard's code does not unwind.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        obtain(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        obtain(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        obtain(size.saturating_sub(layout.size()), || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs `job`. If the [`Allocator`] is installed and `job` cannot get memory, it calls `on_failure` and never returns.
pub(crate) fn guarded<T>(
    gauge: Arc<Gauge>,
    on_failure: impl FnOnce() + 'static,
    job: impl FnOnce() -> T,
) -> T {
    struct RemoveGuard;
    impl Drop for RemoveGuard {
        fn drop(&mut self) {
            IS_GUARDED.set(false);
            GUARD.take();
        }
    }
    GUARD.set(Some(Guard {
        gauge,
        on_failure: Box::new(on_failure),
        entry: [thread::current().id()].into(),
    }));
    IS_GUARDED.set(true);
    let _remove = RemoveGuard;
    job()
}

/// Whether `thread` is known to be suspended for good. It never blocks, which matters in the child of a fork.
pub(crate) fn is_suspended(thread: ThreadId) -> bool {
    SUSPENDED.try_lock().is_ok_and(|threads| threads.contains(&thread))
}

#[inline]
fn obtain(growth: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    if growth >= LARGE {
        await_room(growth);
    } else if IS_WHOLE_PROGRAM.load(Ordering::Relaxed) && UNCHECKED.replace(UNCHECKED.get() + growth) >= LARGE
    {
        UNCHECKED.set(0);
        await_room(growth);
    }
    let block = request();
    if block.is_null() {
        handle_failure();
        return request();
    }
    block
}

#[cold]
fn await_room(bytes: usize) {
    let Some(guard) = take_guard() else { return };
    let start = Instant::now();
    loop {
        let is_last_try = start.elapsed() > LONGEST_WAIT;
        if grant(&guard.gauge, bytes, is_last_try) {
            break;
        }
        if is_last_try {
            guard.suspend();
        }
        thread::sleep(POLL_INTERVAL);
    }
    GUARD.set(Some(guard));
}

/// Whether there is room for `bytes`. The last try ignores the blocks that were just granted, which may count twice.
fn grant(gauge: &Gauge, bytes: usize, is_last_try: bool) -> bool {
    // A host that lives on should not lose a thread's memory for good just to keep a limit that it has chosen. The
    // master enforces that limit a moment later, and the worker then frees its memory.
    if !IS_WHOLE_PROGRAM.load(Ordering::Relaxed) {
        return gauge.system_has_room_for(bytes);
    }
    if bytes < LARGE && !gauge.is_exhausted() {
        return true;
    }
    let mut granted = GRANTED.lock().unwrap_or_else(PoisonError::into_inner);
    let recent = granted.filter(|(time, _)| !is_last_try && time.elapsed() < FILL_TIME);
    let total = bytes.saturating_add(recent.map_or(0, |(_, bytes)| bytes));
    let has_room = gauge.has_room_for(total);
    if has_room {
        *granted = Some((Instant::now(), total));
    }
    has_room
}

/// Frees the reserve, and suspends the thread if it has a guard. Otherwise returns whether there was a reserve.
#[cold]
fn handle_failure() -> bool {
    let had_reserve =
        RESERVE.try_lock().is_ok_and(|mut reserve| std::mem::take(&mut *reserve).capacity() > 0);
    if let Some(guard) = take_guard() {
        guard.suspend();
    }
    had_reserve
}

/// A thread that holds a lock, as the panic hook does, must not be suspended, since others would wait for it.
fn take_guard() -> Option<Guard> {
    (IS_GUARDED.get() && !holds_a_lock() && !thread::panicking()).then(|| GUARD.take()).flatten()
}

impl Guard {
    fn suspend(mut self) -> ! {
        self.gauge.note_failed_allocation();
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(self.on_failure));
        SUSPENDED.lock().unwrap_or_else(PoisonError::into_inner).append(&mut self.entry);
        loop {
            thread::sleep(Duration::MAX);
        }
    }
}

/// Hands freed memory back to the kernel, which the GNU C library is slow to do.
pub(crate) fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this library has the function, and it takes any padding on any thread.
        unsafe extern "C" {
            safe fn malloc_trim(padding: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

#[cfg(target_os = "linux")]
mod cpp {
    type Handler = Option<extern "C" fn()>;

    // SAFETY: this is `std::set_new_handler`, which has this name in libstdc++ and libc++ and takes any handler.
    unsafe extern "C" {
        #[link_name = "_ZSt15set_new_handlerPFvvE"]
        pub(super) safe fn set_new_handler(handler: Handler) -> Handler;
    }

    /// `new` tries again when this returns, or throws if there is no handler any more.
    pub(super) extern "C" fn on_failure() {
        if !super::handle_failure() {
            set_new_handler(None);
        }
    }
}
