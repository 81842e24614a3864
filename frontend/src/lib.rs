//! The sparsebranch page. Every number that it shows is computed by `shared`.
//!
//! One WebAssembly module serves both the page and its worker, which does the heavy work.
#![forbid(unsafe_code)]

mod api;
mod app;
mod benchmarks;
mod browser;
mod engine;
mod explore;
mod format;
mod hooks;
mod library;
mod models;
mod outcome;
mod route;
mod server;
mod tracked;
mod uploader;
mod usage;
mod verdict;
mod welcome;
mod widgets;
mod words;

use wasm_bindgen::prelude::*;

/// Draws the page inside `root`.
#[wasm_bindgen]
pub fn start(root: web_sys::Element) {
    yew::Renderer::<app::App>::with_root(root).render();
}
