//! State that outlives a view, and that operations change as they go.

use std::cell::{Cell, Ref, RefCell};
use std::rc::Rc;

use yew::prelude::*;

/// A handle on it. Two are equal only if nothing changed between them.
pub struct Tracked<T> {
    state: Rc<RefCell<T>>,
    changes: Rc<Cell<u32>>,
    /// How many there had been when this handle was made.
    revision: u32,
    redraw: UseForceUpdateHandle,
}

impl<T> Clone for Tracked<T> {
    fn clone(&self) -> Self {
        let (state, changes) = (Rc::clone(&self.state), Rc::clone(&self.changes));
        Self { state, changes, revision: self.revision, redraw: self.redraw.clone() }
    }
}

impl<T> PartialEq for Tracked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.revision == other.revision
    }
}

#[hook]
pub fn use_tracked<T: 'static>(first: fn() -> T) -> Tracked<T> {
    let (state, changes) = (use_mut_ref(first), use_memo((), |()| Cell::new(0)));
    Tracked { state, revision: changes.get(), changes, redraw: use_force_update() }
}

impl<T> Tracked<T> {
    pub fn state(&self) -> Ref<'_, T> {
        self.state.borrow()
    }

    pub fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.state.borrow_mut());
        self.changes.set(self.changes.get() + 1);
        self.redraw.force_update();
        result
    }
}
