//! Surviving an allocation that fails, or that would break the memory limit.
//!
//! Neither Rust nor the C++ libraries can unwind from one. So the thread says farewell and sleeps for good,
//! and the rest of the process goes on without it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use posse_strategies::{Gauge, holds_a_lock};

/// Requests from this size on are held against the limit first. Smaller ones add up too slowly to surprise the master.
const LARGE: usize = 4 << 20;
/// How long a request waits for others to free memory.
const PATIENCE: Duration = Duration::from_millis(500);
const NAP: Duration = Duration::from_millis(5);
const RESERVE_BYTES: usize = 32 << 20;

/// Addresses that are set aside for the farewell and the answer. They are never touched.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

thread_local! {
    /// It is lent out while in use, so what the guard itself allocates passes unchecked.
    static GUARD: Cell<Option<Guard>> = const { Cell::new(None) };
    /// Whether `GUARD` is set up. Its first use may allocate, and its last is before the thread's end.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

struct Guard {
    gauge: Arc<Gauge>,
    farewell: Box<dyn FnOnce()>,
}

/// The system's allocator, with which a worker that cannot get memory is dropped where the process would abort.
///
/// Such a worker's thread never ends. A program that installs this as its `#[global_allocator]` must therefore
/// forget its solvers, and end with [`exit`](crate::exit()).
pub struct Allocator;

impl Allocator {
    /// Sets a reserve aside, and extends the protection to CaDiCaL and HiGHS. Call it once, at the start.
    pub fn prepare() {
        if let Ok(mut reserve) = RESERVE.lock() {
            _ = reserve.try_reserve(RESERVE_BYTES);
        }
        #[cfg(target_os = "linux")]
        cpp::set_new_handler(Some(cpp::on_failure));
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

/// Runs `job`. If the [`Allocator`] is installed and `job` cannot get memory, it calls `farewell` and never returns.
pub(crate) fn guarded<T>(gauge: Arc<Gauge>, farewell: impl FnOnce() + 'static, job: impl FnOnce() -> T) -> T {
    struct Watch;
    impl Drop for Watch {
        fn drop(&mut self) {
            IS_GUARDED.set(false);
            GUARD.take();
        }
    }
    GUARD.set(Some(Guard { gauge, farewell: Box::new(farewell) }));
    IS_GUARDED.set(true);
    let _watch = Watch;
    job()
}

#[inline]
fn obtain(growth: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    if growth >= LARGE {
        await_room(growth);
    }
    let block = request();
    if block.is_null() {
        give_up();
        return request();
    }
    block
}

#[cold]
fn await_room(bytes: usize) {
    let Some(guard) = take_guard() else { return };
    let start = Instant::now();
    while !guard.gauge.has_room_for(bytes) {
        if start.elapsed() > PATIENCE {
            guard.depart();
        }
        thread::sleep(NAP);
    }
    GUARD.set(Some(guard));
}

/// Frees the reserve, and returns only on a thread that nobody could do without. True if there was a reserve.
#[cold]
fn give_up() -> bool {
    let had_reserve =
        RESERVE.try_lock().is_ok_and(|mut reserve| std::mem::take(&mut *reserve).capacity() > 0);
    if let Some(guard) = take_guard() {
        guard.depart();
    }
    had_reserve
}

fn take_guard() -> Option<Guard> {
    (IS_GUARDED.get() && !holds_a_lock()).then(|| GUARD.take()).flatten()
}

impl Guard {
    fn depart(self) -> ! {
        self.gauge.note_starvation();
        _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(self.farewell));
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
        if !super::give_up() {
            set_new_handler(None);
        }
    }
}
