//! Where a worker's mail waits, and where it sleeps.
//!
//! Bags change hands and are not copied, so the lock is held for no cache miss but its own.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;

use super::lock::lock;
use crate::kernel::memory::prefetch_all;
use crate::sync::{AtomicBool, Condvar, Mutex};

pub(super) struct Mailbox<T> {
    contents: Mutex<Contents<T>>,
    bell: Condvar,
    /// Spares the owner the lock when there is no mail.
    flag: AtomicBool,
}

struct Contents<T> {
    mail: Vec<T>,
    asleep: bool,
    /// Set for a sleeper, or one about to be, when its round ends.
    roused: bool,
}

impl<T> Mailbox<T> {
    pub fn new() -> Self {
        Self {
            contents: Mutex::new(Contents { mail: Vec::new(), asleep: false, roused: false }),
            bell: Condvar::new(),
            flag: AtomicBool::new(false),
        }
    }

    /// Empties `bag` into it, and wakes its owner.
    pub fn post(&self, bag: &mut Vec<T>) {
        let mut contents = lock(&self.contents);
        if contents.mail.is_empty() {
            std::mem::swap(&mut contents.mail, bag);
        } else {
            contents.mail.append(bag);
        }
        self.flag.store(true, Relaxed);
        let asleep = std::mem::take(&mut contents.asleep);
        drop(contents);
        if asleep {
            self.bell.notify_one();
        }
    }

    /// Fills the empty `bag` with what has come.
    pub fn collect(&self, bag: &mut Vec<T>) {
        if self.flag.load(Relaxed) {
            let mut contents = lock(&self.contents);
            self.flag.store(false, Relaxed);
            std::mem::swap(&mut contents.mail, bag);
            drop(contents);
            prefetch_all(bag);
        }
    }

    /// Sleeps until there is mail, or it is roused.
    pub fn sleep(&self) {
        let mut contents = lock(&self.contents);
        while contents.mail.is_empty() && !contents.roused {
            contents.asleep = true;
            contents = self.bell.wait(contents).unwrap_or_else(PoisonError::into_inner);
        }
        (contents.asleep, contents.roused) = (false, false);
    }

    pub fn rouse(&self) {
        lock(&self.contents).roused = true;
        self.bell.notify_one();
    }
}
