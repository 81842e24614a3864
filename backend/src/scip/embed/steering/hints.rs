//! The start and the cutoffs, which are tried in copies of the problem.

use std::cell::RefCell;

use super::{Run, Steering};
use crate::scip::branch::Brancher;
use crate::scip::devices::{self, Copier, CutoffSearch, Divider, Escort};
use crate::scip::embed::guidance::Device;
use crate::scip::embed::hazards::Part;
use crate::scip::embed::layers::Layers;
use crate::scip::raw::{Branching, Event, Images, Lp, Plugin, Solving, Transformed};

impl Steering {
    /// Tries the start and then the cutoffs, each once. Says whether they have settled the problem.
    pub fn try_hints(&self, main: Solving, layers: &RefCell<Layers>, watch: &dyn Fn()) -> bool {
        let (start, cutoffs) =
            (self.start.take(), self.cutoffs.take().filter(|_| self.allows(Part::Cutoffs)));
        if start.is_empty() && cutoffs.is_none() {
            return false;
        }
        let share = || {
            watch();
            self.exchange(*main);
        };
        let tick = || {
            self.start_team(*main, layers);
            share();
            self.see_to_plan(*main, layers, &share);
        };
        let escort = |images: &Images| -> Box<dyn Escort> {
            let run = Run {
                brancher: self.main.brancher.as_ref().map(|it| Brancher::new(it.rule.clone())),
                roles: self.main.roles.in_copy(*main, images),
                is_in_second_stage: self.main.is_in_second_stage.clone(),
                divider: Divider::default(),
            };
            Box::new(InCopy {
                steering: self,
                main: *main,
                mains_layers: layers,
                run,
                layers: layers.clone(),
            })
        };
        let copier = Copier { main, tick: &tick, escort: &escort };
        // Read first, since a new solution can make SCIP forget its LP.
        let search = cutoffs.and_then(|cutoffs| Some((CutoffSearch::at_root(&copier)?, cutoffs)));
        // A copy that fails only leaves the problem as it was.
        if devices::complete_start(&copier, &start).unwrap_or(false) {
            self.note(Device::Start);
        }
        let is_closed = search.is_some_and(|(mut search, cutoffs)| {
            let is_closed = search.run(&cutoffs);
            search.has_searched.then(|| self.note(Device::Cutoffs));
            is_closed
        });
        is_closed || devices::is_settled(main)
    }
}

/// The rule and the second stage, in a copy.
struct InCopy<'a> {
    steering: &'a Steering,
    main: Transformed<'a>,
    mains_layers: &'a RefCell<Layers>,
    run: Run,
    layers: RefCell<Layers>,
}

impl Escort for InCopy<'_> {
    fn divide(&self, copy: Transformed, tick: &dyn Fn()) {
        self.steering.divide(
            [(copy, &self.layers), (self.main, self.mains_layers)],
            &self.run,
            tick,
        );
    }
}

impl Plugin for InCopy<'_> {
    fn hear(&self, copy: Transformed, event: Event) {
        self.steering.team.iter().for_each(|_| self.run.divider.hear(copy, event));
        self.steering.follow_stages(copy, event, &self.layers, &self.run);
    }

    fn forget_lp(&self) {
        self.run.forget_lp();
    }

    fn branch<'a>(&self, lp: Lp<'a>) -> Branching<'a> {
        self.steering.branch(lp, Some(self.main), &self.run)
    }
}
