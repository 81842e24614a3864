//! The history on disk, and what it means to a later sitting.

use std::path::PathBuf;

use shared::outcome::Status;

use super::{Disk, learning, model};
use crate::learn::history::{Entry, Rule, Run, SampleRun, Trial};
use crate::learn::session::history_file::{Conditions, HistoryFile, Sitting, Stored};
use crate::learn::session::options::Learning;
use crate::learn::session::past::Past;
use crate::learn::session::upgrade::files_behind;
use crate::learn::space::Configuration;
use crate::solve::Attempt;

fn sitting(files: &str, processor: &str) -> Sitting {
    let conditions = Conditions {
        deadline: None,
        scip: "10".into(),
        processor: processor.into(),
        settings: Vec::new(),
        sense: None,
    };
    let files = files.split(' ').map(String::from).collect();
    let (rules, roles, starts) = Default::default();
    Sitting { conditions, files, rules, roles, starts, budget: 60.0 }
}

fn trial(instance: usize, rule: Option<usize>) -> Entry {
    let run = Run::new(Configuration::of("no-cuts").with_rule(rule), instance, 0, 1.0);
    Entry::Trial(Trial { best: None, run, attempt: Attempt::default() }.into())
}

fn rule(coefficient: f64) -> Entry {
    Entry::Rules(vec![Rule { model: model(coefficient), sampled_under: Configuration::BASELINE }])
}

impl Disk {
    fn path(&self) -> PathBuf {
        self.folder.path().join("history")
    }

    fn sit(&self, mut sitting: Sitting, entries: &[Entry]) -> Past {
        let stored = Stored::mend(&self.path(), &self.context).unwrap();
        let past = Past::of(&stored, &mut sitting, self.folder.path()).unwrap();
        let mut file = HistoryFile::begin(&self.path(), &stored, &sitting).unwrap();
        entries.iter().for_each(|entry| file.add(7.0, entry).unwrap());
        past
    }
}

#[test]
fn runs_follow_their_files_and_those_of_other_files_or_machines_only_guide() {
    let disk = Disk::new();
    disk.sit(
        sitting("a b c", "one"),
        &[trial(0, None), trial(1, None), trial(2, None), Entry::Finished],
    );
    let past = disk.sit(sitting("d c a", "one"), &[trial(0, None)]);
    assert_eq!(past.entries, [trial(2, None), trial(1, None), Entry::Finished]);
    assert_eq!(
        (past.elsewhere.len(), past.finished_seconds, past.unfinished_seconds),
        (1, 7.0, 0.0)
    );
    assert_eq!(disk.sit(sitting("d c a", "one"), &[]).unfinished_seconds, 7.0);

    let past = disk.sit(sitting("d c a", "another"), &[]);
    assert_eq!((past.entries.len(), past.elsewhere.len(), past.unfinished_seconds), (2, 4, 0.0));
    let past = disk.sit(sitting("x y", "one"), &[]);
    assert!(past.entries.is_empty() && past.elsewhere.is_empty());
    assert_eq!(disk.sit(sitting("b", "one"), &[]).entries[0], trial(0, None));
}

#[test]
fn a_new_start_concerns_only_its_own_file_and_a_new_budget_is_whole() {
    let disk = Disk::new();
    let with = |files, starts: &[(&str, &str)]| Sitting {
        starts: starts.iter().map(|&(file, start)| (file.into(), start.into())).collect(),
        ..sitting(files, "one")
    };
    disk.sit(with("a b", &[("a", "1"), ("b", "2")]), &[trial(0, None), trial(1, None)]);
    let later = with("c b a", &[("a", "1"), ("b", "changed"), ("c", "3")]);
    let past = disk.sit(later.clone(), &[trial(0, None)]);
    assert_eq!(past.entries, [trial(2, None), Entry::Finished]);
    assert_eq!(past.elsewhere.len(), 1);
    assert_eq!(disk.sit(later.clone(), &[]).unfinished_seconds, 7.0);
    assert_eq!(disk.sit(Sitting { budget: 30.0, ..later }, &[]).unfinished_seconds, 0.0);
}

#[test]
fn runs_follow_their_rules_whichever_model_is_started_from() {
    let disk = Disk::new();
    let from = |rule: &str| Sitting { rules: vec![rule.into()], ..sitting("a", "one") };
    disk.sit(from("first"), &[trial(0, Some(0)), rule(1.0), trial(0, Some(1))]);
    assert_eq!(
        disk.sit(sitting("a", "one"), &[rule(2.0), trial(0, Some(1))]).entries,
        [rule(1.0), trial(0, Some(0))]
    );
    let entries = disk.sit(from("second"), &[]).entries;
    assert_eq!(entries, [rule(1.0), trial(0, Some(1)), rule(2.0), trial(0, Some(2))]);
}

#[test]
fn a_torn_last_line_is_dropped_and_any_other_damage_is_named_and_kept() {
    let disk = Disk::new();
    disk.sit(sitting("a b", "one"), &[trial(0, None), trial(1, None), trial(0, None)]);
    let whole = std::fs::read_to_string(disk.path()).unwrap();
    for length in 0..whole.len() {
        std::fs::write(disk.path(), &whole[..length]).unwrap();
        let entries = disk.sit(sitting("a b", "one"), &[]).entries.len();
        assert_eq!(entries, whole[..length].matches('\n').count().saturating_sub(2));
        assert!(Stored::read(&disk.path()).unwrap().sittings.last().unwrap().1.is_empty());
    }
    assert_eq!(disk.context.warnings(), [""; 0]);

    let damage = [
        ("\"instance\":1", "\"instance\":2", "line 4 is damaged: it names an instance"),
        ("]},\"instance\":1", "],\"rule\":0},\"instance\":1", "line 4 is damaged: it names a rule"),
        (
            "\"instance\":1,\"seed\":0,\"limit\":1",
            "\"instance\":1,\"seed\":0,\"limit\":-1",
            "line 4 is damaged: it has an impossible",
        ),
        ("\"instance\":1", "\"instance\":\0", "line 4 is damaged: it is not JSON"),
        ("\"instance\":1", "\"instance\":[]", "line 4 is damaged: invalid type"),
        ("sparsebranch-", "", "line 1 is damaged"),
    ];
    for (number, (old, new, words)) in (1..).zip(damage) {
        std::fs::write(disk.path(), whole.replace(old, new)).unwrap();
        let entries = disk.sit(sitting("a b", "one"), &[]).entries.len();
        assert_eq!(entries, usize::from(words.starts_with("line 4")));
        assert!(
            disk.context.warnings().pop().unwrap().contains(words),
            "{:?}",
            disk.context.warnings()
        );
        let aside = disk.path().with_extension(format!("aside-{number}"));
        assert_eq!(std::fs::read_to_string(aside).unwrap(), whole.replace(old, new));
    }
}

#[test]
fn damage_costs_no_later_sitting_and_a_crash_is_not_held_against_one() {
    let disk = Disk::new();
    let Entry::Trial(mut crashed) = trial(0, None) else { unreachable!() };
    crashed.attempt.outcome.status = Status::Failed;
    disk.sit(sitting("a b", "one"), &[trial(1, None), trial(0, None)]);
    disk.sit(sitting("a b", "one"), &[Entry::Trial(crashed), trial(1, None)]);
    let text = std::fs::read_to_string(disk.path()).unwrap();
    std::fs::write(disk.path(), text.replacen("\"instance\":1", "?", 1)).unwrap();
    for _ in 0..2 {
        assert_eq!(disk.sit(sitting("a b", "one"), &[]).entries, [trial(1, None)]);
    }
    assert_eq!(disk.context.warnings().len(), 1);
}

#[test]
fn a_run_with_a_change_of_another_release_is_passed_over_and_kept() {
    let disk = Disk::new();
    let config = Configuration::of("no-cuts");
    let sample = Entry::Sample(SampleRun { config, instance: 0, seed: 0, limit: 1.0 }, None);
    disk.sit(sitting("a", "one"), &[trial(0, None), sample, rule(1.0), trial(0, Some(0))]);
    let text = std::fs::read_to_string(disk.path()).unwrap().replacen("no-cuts", "newer-cuts", 2);
    let text = text.replace("\"changes\":[]", "\"changes\":[\"newer-cuts\"]");
    std::fs::write(disk.path(), &text).unwrap();
    assert_eq!(disk.sit(sitting("a", "one"), &[]).entries, [rule(1.0), trial(0, Some(0))]);
    assert!(std::fs::read_to_string(disk.path()).unwrap().starts_with(&text));
}

#[test]
fn a_history_of_version_two_is_migrated_whole_or_kept_aside() {
    let old = include_str!("../../../../../tests/fixtures/version-2/history.jsonl");
    let rules = vec!["that of the model to start from".into()];
    let (disk, sitting) = (Disk::new(), Sitting { rules, ..sitting("a b c d e f g h", "one") });
    std::fs::write(disk.path(), old).unwrap();
    let stored = Stored::migrate(&disk.path(), Some(&sitting), &disk.context).unwrap();
    assert_eq!(stored.sittings[0].1.len(), old.lines().count() - 1);
    assert_eq!(disk.context.warnings(), [""; 0]);

    std::fs::write(disk.path(), old).unwrap();
    assert!(Stored::migrate(&disk.path(), None, &disk.context).unwrap().sittings.is_empty());
    assert_eq!(std::fs::read_to_string(disk.path().with_extension("aside-1")).unwrap(), old);
}

#[test]
fn the_files_behind_a_digest_of_version_two_are_found_on_its_own_processor() {
    let disk = Disk::new();
    let learning =
        Learning { seed: 5, ..learning((1..=4).map(|cost| disk.instance(cost)).collect()) };
    // The release that wrote version 2 made this of these files, and learned from the third and the first.
    let (search, all) = ("c11c33b22d89165ed5d27df86146dae2", Vec::from_iter(&learning.instances));
    let found = files_behind(search, &learning, &all, ["10.0.2", "AMD EPYC"]).unwrap();
    assert_eq!(found.iter().map(|file| &*file.name).collect::<Vec<_>>(), ["3.lp", "1.lp"]);
    assert!(files_behind(search, &learning, &all, ["10.0.2", "another"]).is_none());
    assert!(files_behind(search, &learning, &all[1..], ["10.0.2", "AMD EPYC"]).is_none());
}
