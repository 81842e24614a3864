//! The tree that the user has branched, drawn so that any node can be visited.

use yew::prelude::*;

use super::state::{Explorer, TreeNode};
use crate::browser::scroll_to_current;
use crate::engine::LpStatus;
use crate::format;

const BOX_WIDTH: f64 = 116.0;
const BOX_HEIGHT: f64 = 44.0;
const COLUMN: f64 = BOX_WIDTH + 10.0;
const LEVEL: f64 = BOX_HEIGHT + 26.0;
const LONGEST_LABEL: usize = 15;

/// Each reachable node with the centre of its box.
#[derive(Default)]
struct Layout {
    centres: Vec<(usize, f64, f64)>,
    edges: String,
    leaves: f64,
}

impl Layout {
    /// Leaves stand side by side, and a parent over the middle of its children.
    fn place(&mut self, tree: &[TreeNode], index: usize) -> f64 {
        let y = tree[index].place.path.len() as f64 * LEVEL + BOX_HEIGHT / 2.0 + 3.0;
        let slot = self.centres.len();
        self.centres.push((index, 0.0, y));
        let below: Vec<f64> =
            tree[index].children.iter().map(|&child| self.place(tree, child)).collect();
        self.leaves += f64::from(below.is_empty());
        let x = if below.is_empty() {
            (self.leaves - 0.5) * COLUMN
        } else {
            below.iter().sum::<f64>() / below.len() as f64
        };
        self.edges.extend(
            below.iter().map(|child| format!("M{x} {y}v{}H{child}v{}", LEVEL / 2.0, LEVEL / 2.0)),
        );
        self.centres[slot].1 = x;
        x
    }
}

fn outcome(node: &TreeNode) -> String {
    match &node.view {
        None => "not solved yet".into(),
        Some(view) if view.status == LpStatus::Infeasible => "infeasible".into(),
        Some(view) if view.status == LpStatus::Unbounded => "unbounded".into(),
        Some(view) if view.names.is_empty() && view.flaw.is_none() => {
            format!("✓ {}", format::objective(view.bound))
        }
        Some(view) => format::objective(view.bound),
    }
}

/// Keeps the end, which holds the bound.
fn shortened(label: &str) -> String {
    let extra = label.chars().count().saturating_sub(LONGEST_LABEL);
    if extra == 0 {
        label.into()
    } else {
        std::iter::once('…').chain(label.chars().skip(extra + 1)).collect()
    }
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub explorer: Explorer,
}

#[component]
pub fn Tree(Props { explorer }: &Props) -> Html {
    let (state, scroller) = (explorer.state(), use_node_ref());
    let element = scroller.clone();
    use_effect_with(state.document.as_ref().map(|document| document.current), move |_| {
        element.cast().iter().for_each(scroll_to_current)
    });
    let Some(document) = &state.document else { return Html::default() };
    let mut layout = Layout::default();
    layout.place(&document.tree, 0);
    let height =
        layout.centres.iter().map(|centre| centre.2).fold(0.0, f64::max) + BOX_HEIGHT / 2.0 + 3.0;
    let draw = |&(index, x, y): &(usize, f64, f64)| {
        let node = &document.tree[index];
        let onkeydown = explorer.callback(move |explorer, event: KeyboardEvent| {
            if matches!(event.key().as_str(), "Enter" | " ") {
                event.prevent_default();
                explorer.visit(index);
            }
        });
        html! {
            <g
                key={index}
                class={classes!("node", node.view.is_none().then_some("unsolved"))}
                transform={format!("translate({x} {y})")}
                role="button"
                data-row=""
                tabindex={if index == document.current { "0" } else { "-1" }}
                aria-current={(index == document.current).then_some("true")}
                onclick={explorer.callback(move |explorer, _| explorer.visit(index))}
                {onkeydown}
            >
                <title>{ format!("{}: {}", node.label, outcome(node)) }</title>
                <rect
                    x={(-BOX_WIDTH / 2.0).to_string()}
                    y={(-BOX_HEIGHT / 2.0).to_string()}
                    width={BOX_WIDTH.to_string()}
                    height={BOX_HEIGHT.to_string()}
                    rx="7"
                />
                <text y="-3" class="decision">{ shortened(&node.label) }</text>
                <text y="14">{ outcome(node) }</text>
            </g>
        }
    };
    let parent = document.node().parent;
    let go_up = explorer
        .callback(move |explorer, _| parent.into_iter().for_each(|parent| explorer.visit(parent)));
    html! {
        <section class="card" id="tree">
            <h3>{ "Tree" }</h3>
            <p class="muted">
                { if document.tree[0].children.is_empty() { "Press Branch beside a candidate to split this node." } else { "Each node shows its LP bound; ✓ marks a solution. Choose a node to go there." } }
            </p>
            <div class="scroller tree" data-arrows="" ref={scroller}>
                <svg
                    width={(layout.leaves * COLUMN).to_string()}
                    height={height.to_string()}
                    role="group"
                    aria-label="Search tree"
                >
                    <path class="edges" d={layout.edges.clone()} />
                    <g>{ for layout.centres.iter().map(draw) }</g>
                </svg>
            </div>
            <div class="buttons">
                if !document.branchings.is_empty() {
                    <button data-repeats="" onclick={explorer.callback(|explorer, _| explorer.undo_branching())}>
                        { "Undo the last branching" }
                    </button>
                }
                if parent.is_some() { <button data-repeats="" onclick={go_up}>{ "Back up" }</button> }
            </div>
        </section>
    }
}
