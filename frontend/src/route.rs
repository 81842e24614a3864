//! A URL for each view. They live in the fragment, so the page works from any static folder.

use gloo::events::EventListener;
use gloo::utils::window;
use yew::prelude::*;
use yew_router::Routable;

use crate::library::Key;

#[derive(Debug, Clone, PartialEq, Routable)]
pub enum Route {
    #[at("/")]
    Explore,
    #[at("/nodes/:job")]
    RecordedNodes { job: String },
    #[at("/models")]
    Models,
    #[at("/models/:key")]
    Model { key: Key },
    #[at("/benchmarks")]
    Benchmarks,
    #[at("/benchmarks/:key")]
    Benchmark { key: Key },
    #[at("/instances")]
    Instances,
    #[at("/jobs")]
    Jobs,
    #[at("/jobs/:id")]
    Job { id: String },
    #[not_found]
    #[at("/not-found")]
    NotFound,
}

impl Route {
    pub fn href(&self) -> String {
        format!("#{}", self.to_path())
    }

    pub fn go(&self) {
        let _ = window().location().set_hash(&self.to_path());
    }

    /// The tab that the view belongs to.
    pub fn section(&self) -> Self {
        match self {
            Self::RecordedNodes { .. } => Self::Explore,
            Self::Model { .. } => Self::Models,
            Self::Benchmark { .. } => Self::Benchmarks,
            Self::Job { .. } => Self::Jobs,
            other => other.clone(),
        }
    }

    fn current() -> Self {
        match window().location().hash().unwrap_or_default().trim_start_matches('#') {
            "" => Self::Explore,
            path => Self::recognize(path).unwrap_or(Self::NotFound),
        }
    }
}

#[hook]
pub fn use_route() -> Route {
    let route = use_state_eq(Route::current);
    let setter = route.setter();
    use_effect_with((), move |()| {
        let listener =
            EventListener::new(&window(), "hashchange", move |_| setter.set(Route::current()));
        move || drop(listener)
    });
    (*route).clone()
}
