//! What a search takes over from the model that it starts from.

use shared::instance::Summary;
use shared::model::{Cutoffs, Hints, SecondStage};

use super::{Disk, learning, model};
use crate::learn::policy::Search;
use crate::learn::session::options::Learning;
use crate::learn::session::setup::Setup;
use crate::learn::space::Configuration;

#[test]
fn a_trial_gets_the_rule_but_not_the_second_stage_of_other_settings() {
    let (disk, mut start) = (Disk::new(), model(2.0));
    start.set_second_stage(Some(SecondStage::new(10, Configuration::of("simple-cuts").settings())));
    let file = disk.instance(1);
    let setup = Setup {
        learning: Learning { start: Some(start.clone()), ..learning(vec![file.clone()]) },
        known: vec![(file.clone(), Summary::of(&file.read().unwrap()))],
        held_out: Vec::new(),
        traits: Default::default(),
        hazards: Vec::new(),
        folder: disk.folder.path().into(),
        history: disk.folder.path().join("history"),
    };
    let (plan, rule) = setup.plan(&disk.context).unwrap();
    let search = Search::new(plan, rule, Vec::new(), Vec::new());
    let config = Configuration::of("no-cuts").with_rule(Some(0));
    let tried = setup.configuration(config, &search, 0).model.unwrap();
    assert_eq!((&tried.terms, tried.second_stage()), (&start.terms, None));
}

#[test]
fn no_hint_knows_the_answer_to_a_file_of_the_verdict() {
    let disk = Disk::new();
    let ([seen, new], mut start) = ([1, 2].map(|cost| disk.instance(cost)), model(1.0));
    let blind = Hints { shortlist: Some(3), ..Hints::default() };
    let hints = Hints {
        start: [("x".into(), 1)].into(),
        cutoffs: Some(Cutoffs { relative: false, distances: vec![0.5] }),
        ..blind.clone()
    };
    start.set_hints(hints.clone());
    start.learned_from.insert(seen.digest.clone());
    let learning = Learning { start: Some(start), ..learning(Vec::new()) };
    assert_eq!(learning.hints_for([&new].into_iter()), hints);
    assert_eq!(learning.hints_for([&new, &seen].into_iter()), blind);
}
