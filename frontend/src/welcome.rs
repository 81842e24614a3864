//! What a first visit opens with: what this is, what it gains, and where to start.

use yew::prelude::*;

use crate::api::{Access, access};
use crate::hooks::use_loaded;
use crate::library;
use crate::route::Route;

#[component]
pub fn Welcome() -> Html {
    let overview = use_loaded((), async |()| library::overview().await).and_then(Result::ok);
    let is_static = use_loaded((), async |()| Ok(matches!(access().await, Access::NoServer)));
    let is_static = is_static.and_then(Result::ok).is_some_and(|is_static| *is_static);
    html! {
        <header class="welcome">
            <div>
                <h1>{ "Make SCIP faster on your own MIPs" }</h1>
                <p>
                    { "Give it a folder of similar instances. In minutes it learns settings and a small branching rule for them, and measures the gain on instances that it held back. The answers stay exact." }
                </p>
                <a class="button primary" href={Route::Instances.href()}>
                    { "Learn from your own instances" }
                    if is_static {
                        <small>{ "First start the server, with " }<code>{ "make run" }</code></small>
                    }
                </a>
            </div>
            if let Some(overview) = overview {
                <div class="proof">
                    <strong>{ format!("{:.2}× faster", overview.mean) }</strong>
                    <p>
                        { format!(
                            "than stock SCIP, as it is installed: the geometric mean over {} public families, after three minutes of learning on each. They range from {:.1}× to {:.1}×. ",
                            overview.real.len(),
                            overview.worst,
                            overview.real.iter().filter_map(|family| family.stock).fold(0.0, f64::max),
                        ) }
                        <a href={Route::Benchmarks.href()}>{ "See the benchmarks" }</a>
                    </p>
                </div>
            }
        </header>
    }
}
