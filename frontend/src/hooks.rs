//! Loading data into a component, and running its actions.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use gloo_timers::future::TimeoutFuture;
use web_sys::File;
use yew::platform::spawn_local;
use yew::prelude::*;

use crate::browser::{Fallible, reveal};

const POLL_MILLISECONDS: u32 = 700;

/// A shared value that compares by identity, so that properties are cheap to compare.
#[derive(Debug)]
pub struct Shared<T>(Rc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Rc::new(value))
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::ops::Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// `None` until the first answer arrives.
pub type Loaded<T> = Option<Fallible<Shared<T>>>;

/// Loads again when `key` changes, and for as long as `keeps_changing` says so. The old value
/// stays on show until the new one arrives.
#[hook]
pub fn use_polled<K, T, F>(key: K, load: F, keeps_changing: fn(Option<&T>) -> bool) -> Loaded<T>
where
    K: Clone + PartialEq + 'static,
    T: 'static,
    F: AsyncFn(K) -> Fallible<T> + 'static,
{
    let state = use_state(|| None);
    let setter = state.setter();
    use_effect_with(key, move |key| {
        let is_wanted = Rc::new(Cell::new(true));
        let (key, still_wanted) = (key.clone(), Rc::clone(&is_wanted));
        spawn_local(async move {
            while still_wanted.get() {
                let result = load(key.clone()).await;
                let goes_on = keeps_changing(result.as_ref().ok());
                if still_wanted.get() {
                    setter.set(Some(result.map(Shared::new)));
                }
                if !goes_on {
                    break;
                }
                TimeoutFuture::new(POLL_MILLISECONDS).await;
            }
        });
        move || is_wanted.set(false)
    });
    (*state).clone()
}

#[hook]
pub fn use_loaded<K, T, F>(key: K, load: F) -> Loaded<T>
where
    K: Clone + PartialEq + 'static,
    T: 'static,
    F: AsyncFn(K) -> Fallible<T> + 'static,
{
    use_polled(key, load, |_| false)
}

/// Runs a component's actions. Data loaded under `revision` is loaded again after each.
#[derive(Clone, PartialEq)]
pub struct Actions {
    pub revision: u32,
    pub is_busy: bool,
    pub error: Option<String>,
    dispatcher: UseReducerDispatcher<ActionState>,
    /// Each action is a closure, and so has a type of its own.
    under_way: Shared<RefCell<BTreeSet<TypeId>>>,
}

#[derive(Default)]
struct ActionState {
    ended: u32,
    running: u32,
    error: Option<String>,
}

impl Reducible for ActionState {
    /// `None` for a start, and the result for an end.
    type Action = Option<Fallible<()>>;

    fn reduce(self: Rc<Self>, action: Self::Action) -> Rc<Self> {
        Rc::new(match action {
            None => Self { ended: self.ended, running: self.running + 1, error: None },
            Some(result) => Self {
                ended: self.ended + 1,
                running: self.running - 1,
                error: result.err().or(self.error.clone()),
            },
        })
    }
}

impl Actions {
    pub fn run(&self, action: impl Future<Output = Fallible<()>> + 'static) {
        let dispatcher = self.dispatcher.clone();
        dispatcher.dispatch(None);
        spawn_local(async move { dispatcher.dispatch(Some(action.await)) });
    }

    /// A press is ignored while the one before it is under way.
    pub fn callback<E: 'static, F: AsyncFn(E) -> Fallible<()> + 'static>(
        &self,
        action: F,
    ) -> Callback<E> {
        let (actions, action) = (self.clone(), Rc::new(action));
        Callback::from(move |event| {
            let (action, under_way) = (Rc::clone(&action), actions.under_way.clone());
            if !under_way.borrow_mut().insert(TypeId::of::<F>()) {
                return;
            }
            actions.run(async move {
                let result = action(event).await;
                under_way.borrow_mut().remove(&TypeId::of::<F>());
                result
            });
        })
    }

    /// Takes every file, whatever becomes of the others.
    pub fn for_each_file(
        &self,
        action: impl AsyncFn(File) -> Fallible<()> + Copy + 'static,
    ) -> Callback<Vec<File>> {
        let actions = self.clone();
        Callback::from(move |files| actions.run(each(files, action)))
    }
}

/// Goes on after an error, and gives them all.
pub async fn each<T>(
    items: Vec<T>,
    mut action: impl AsyncFnMut(T) -> Fallible<()>,
) -> Fallible<()> {
    let mut errors = Vec::new();
    for item in items {
        errors.extend(action(item).await.err());
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.join("\n")) }
}

/// The same actions for one of several like parts of a page, whose presses don't wait for the others'.
#[hook]
pub fn use_actions_within(actions: &Actions) -> Actions {
    let under_way = use_memo((), |()| Shared::new(RefCell::default()));
    Actions { under_way: (*under_way).clone(), ..actions.clone() }
}

#[hook]
pub fn use_actions() -> Actions {
    let state = use_reducer(ActionState::default);
    let under_way = use_memo((), |()| Shared::new(RefCell::default()));
    Actions {
        revision: state.ended,
        is_busy: state.running > 0,
        error: state.error.clone(),
        dispatcher: state.dispatcher(),
        under_way: (*under_way).clone(),
    }
}

/// Whenever `result` changes, brings the element with this id into view and gives it the focus.
#[hook]
pub fn use_revealed(id: &'static str, result: String) {
    let is_first = use_mut_ref(|| true);
    use_effect_with(result, move |_| {
        let element = gloo::utils::document().get_element_by_id(id);
        let has_changed = !is_first.replace(false);
        element.filter(|_| has_changed).iter().for_each(reveal);
    });
}

/// A callback that sets `state` to whatever it is given.
pub fn setter<T: 'static>(state: &UseStateHandle<T>) -> Callback<T> {
    let state = state.setter();
    Callback::from(move |value| state.set(value))
}
