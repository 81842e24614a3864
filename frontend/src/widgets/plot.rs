//! Scatter and step plots in SVG. Series differ in shape and dash as well as in colour.

use yew::prelude::*;

use crate::format;

const WIDTH: f64 = 440.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 62.0;
const RIGHT: f64 = WIDTH - 18.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 46.0;
const SHAPES: [&str; 4] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m0-4.5l4.5 8h-9z",
    "m-3.5-3.5h7v7h-7z",
    "m0-5l5 5l-5 5l-5-5z",
];

#[derive(Clone, PartialEq)]
pub struct Axis {
    pub label: String,
    pub is_logarithmic: bool,
}

#[derive(Clone, PartialEq)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub label: String,
}

#[derive(Clone, PartialEq)]
pub struct Series {
    pub name: String,
    /// Picks its colour, shape and dash.
    pub style: usize,
    pub marks: Vec<Mark>,
}

#[derive(Properties, PartialEq)]
pub struct Props {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Joins the marks with steps instead of drawing them.
    #[prop_or_default]
    pub steps: bool,
    /// Gives both axes one range, and draws the line on which they are equal.
    #[prop_or_default]
    pub diagonal: bool,
    /// The values that the y axis spans, with time from 0. Each line then begins at its first mark,
    /// and is cut off at the edges.
    #[prop_or_default]
    pub range: Option<(f64, f64)>,
}

struct Scale {
    is_logarithmic: bool,
    low: f64,
    high: f64,
}

impl Scale {
    fn new(axis: &Axis, values: impl Iterator<Item = f64>) -> Self {
        let mut scale = Self { is_logarithmic: axis.is_logarithmic, low: 0.0, high: 1.0 };
        let spans = values
            .map(|value| scale.transform(value))
            .filter(|value| value.is_finite())
            .map(|value| (value, value));
        let (low, high) =
            spans.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))).unwrap_or((0.0, 1.0));
        let margin = if high - low > 1e-9 * high.abs() {
            0.05 * (high - low)
        } else {
            0.5_f64.max(0.1 * high.abs())
        };
        (scale.low, scale.high) = (low - margin, high + margin);
        scale
    }

    fn transform(&self, value: f64) -> f64 {
        if self.is_logarithmic { value.max(1e-3).log10() } else { value }
    }

    fn position(&self, value: f64, from: f64, to: f64) -> f64 {
        from + (to - from) * (self.transform(value) - self.low) / (self.high - self.low)
    }

    /// With the digits that tell it from its neighbours, in the room that an axis has.
    fn label(&self, tick: f64) -> String {
        let largest = self.low.abs().max(self.high.abs());
        let units = [(1e9, "G"), (1e6, "M"), (1e4, "k")].into_iter().find(|unit| largest >= unit.0);
        match units {
            _ if self.is_logarithmic => format::number(tick),
            Some((_, "k")) => format::objective(Some(tick / 1e3)) + "k",
            Some((size, unit)) => format::objective(Some(tick / size)) + unit,
            None => format::objective(Some((1e9 * tick).round() / 1e9)),
        }
    }

    /// Round values: 1, 2 and 5 times powers of ten.
    fn ticks(&self) -> Vec<f64> {
        let span = self.high - self.low;
        let mut ticks: Vec<f64> = if self.is_logarithmic {
            let factors: &[f64] = if span > 2.5 {
                &[1.0]
            } else if span > 0.9 {
                &[1.0, 2.0, 5.0]
            } else {
                &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0]
            };
            let decades = self.low.floor() as i32..=self.high.ceil() as i32;
            decades
                .flat_map(|decade| factors.iter().map(move |factor| factor * 10_f64.powi(decade)))
                .collect()
        } else {
            let power = 10_f64.powf((span / 6.0).log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|factor| factor * power)
                .into_iter()
                .find(|step| span / step <= 6.0)
                .unwrap_or(10.0 * power);
            (0..8).map(|index| ((self.low / step).ceil() + f64::from(index)) * step).collect()
        };
        ticks.retain(|&tick| (self.low..=self.high).contains(&self.transform(tick)));
        ticks
    }
}

#[component]
pub fn Plot(props: &Props) -> Html {
    let marks = || props.series.iter().flat_map(|series| &series.marks);
    let both = || marks().filter(|_| props.diagonal).flat_map(|mark| [mark.x, mark.y]);
    let x_scale = Scale::new(
        &props.x,
        marks().map(|mark| mark.x).chain(both()).chain(props.range.map(|_| 0.0)),
    );
    let y_scale = match props.range {
        Some((low, high)) => Scale::new(&props.y, [low, high].into_iter()),
        None => Scale::new(&props.y, marks().map(|mark| mark.y).chain(both())),
    };
    let x = |value| format!("{:.1}", x_scale.position(value, LEFT, RIGHT));
    let y = |value| format!("{:.1}", y_scale.position(value, BOTTOM, TOP));
    let x_tick = |tick| {
        html! {
            <>
                <path class="grid" d={format!("M{} {TOP}V{BOTTOM}", x(tick))} />
                <text x={x(tick)} y={(BOTTOM + 17.0).to_string()} text-anchor="middle">
                    { format::number(tick) }
                </text>
            </>
        }
    };
    let y_tick = |tick| {
        html! {
            <>
                <path class="grid" d={format!("M{LEFT} {}H{RIGHT}", y(tick))} />
                <text x={(LEFT - 7.0).to_string()} y={y(tick)} dy="4" text-anchor="end">
                    { y_scale.label(tick) }
                </text>
            </>
        }
    };
    let draw = |series: &Series| {
        let class = format!("series-{}", series.style % 6);
        if props.range.is_some() {
            let step = |pair: &[Mark]| {
                let [from, to] = [&pair[0], &pair[1]].map(|it| y_scale.position(it.y, BOTTOM, TOP));
                let is_shown = |place| (TOP..=BOTTOM).contains(place);
                let begin = x(pair[usize::from(!is_shown(&from))].x);
                let step =
                    format!("{begin} {:.1}H{}V{to:.1}", from.clamp(TOP, BOTTOM), x(pair[1].x));
                is_shown(&to).then_some(step)
            };
            let steps: Vec<_> = series.marks.windows(2).filter_map(step).collect();
            let path = (!steps.is_empty()).then(|| format!("M{}", steps.join("L")));
            return html! { <path class={classes!("line", class)} d={path} /> };
        } else if props.steps {
            let start = series
                .marks
                .first()
                .map(|first| format!("M{LEFT} {}", y(first.y)))
                .unwrap_or_default();
            let steps: String =
                series.marks.iter().map(|mark| format!("H{}V{}", x(mark.x), y(mark.y))).collect();
            return html! {
                <path class={classes!("line", class)} d={format!("{start}{steps}H{RIGHT}")} />
            };
        }
        let shape = SHAPES[series.style % SHAPES.len()];
        let mark = |mark: &Mark| {
            html! {
                <path class="mark" d={format!("M{} {}{shape}", x(mark.x), y(mark.y))}>
                    <title>{ &mark.label }</title>
                </path>
            }
        };
        html! {
            <g {class}>
                { for series.marks.iter().filter(|mark| (mark.x + mark.y).is_finite()).map(mark) }
            </g>
        }
    };
    html! {
        <figure class="plot">
            <svg
                viewBox={format!("0 0 {WIDTH} {HEIGHT}")}
                role="img"
                aria-label={format!("{} against {}", props.y.label, props.x.label)}
            >
                { for x_scale.ticks().into_iter().map(x_tick) }
                { for y_scale.ticks().into_iter().map(y_tick) }
                <path class="axis" d={format!("M{LEFT} {TOP}V{BOTTOM}H{RIGHT}")} />
                if props.diagonal {
                    <path class="diagonal" d={format!("M{LEFT} {BOTTOM}L{RIGHT} {TOP}")} />
                }
                <text
                    class="axis-label"
                    x={((LEFT + RIGHT) / 2.0).to_string()}
                    y={(HEIGHT - 6.0).to_string()}
                    text-anchor="middle"
                >
                    { &props.x.label }
                </text>
                <text
                    class="axis-label"
                    transform={format!("translate(13 {}) rotate(-90)", (TOP + BOTTOM) / 2.0)}
                    text-anchor="middle"
                >
                    { &props.y.label }
                </text>
                { for props.series.iter().map(draw) }
            </svg>
            <figcaption>
                { for props.series.iter().map(|series| legend_entry(series, props.steps)) }
            </figcaption>
        </figure>
    }
}

fn legend_entry(series: &Series, steps: bool) -> Html {
    let (kind, path) = if steps {
        ("line", "M0 7h28".into())
    } else {
        ("mark", format!("M14 7{}", SHAPES[series.style % SHAPES.len()]))
    };
    html! {
        <span>
            <svg
                viewBox="0 0 28 14"
                aria-hidden="true"
                class={format!("series-{}", series.style % 6)}
            >
                <path class={kind} d={path} />
            </svg>
            { &series.name }
        </span>
    }
}
