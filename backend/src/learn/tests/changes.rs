//! The table of changes, against SCIP itself.

use shared::settings::Setting;

use crate::learn::changes::{CHANGES, Change, Knob, PORTFOLIO};
use crate::learn::own_settings::{changes_beside, without_dumped_defaults};
use crate::learn::tuning::Tuning;
use crate::scip::SettingsChecker;

fn of_settings() -> impl Iterator<Item = &'static Change> {
    CHANGES.iter().filter(|change| !change.is_hint() && !Tuning::shortlist().has(change))
}

fn alone() -> impl Iterator<Item = Tuning> {
    of_settings().map(|change| {
        Tuning::START.with_rule((change.knob == Knob::Handover).then_some(0)).with(change)
    })
}

#[test]
fn scip_accepts_every_change_and_each_does_something_but_not_to_a_tolerance() {
    assert!(CHANGES.len() <= 64 && CHANGES.is_sorted_by_key(|change| change.knob));
    for tuning in alone() {
        let mut checker = SettingsChecker::new().unwrap();
        let values = checker.values(&tuning.settings()).unwrap();
        let forbidden = ["numerics/", "limits/gap", "limits/absgap", "lp/check"];
        assert!(!values.is_empty(), "{}", tuning.describe());
        assert!(!values.keys().any(|name| forbidden.iter().any(|prefix| name.starts_with(prefix))));
        tuning.settings().iter().for_each(|setting| checker.check_for_model(setting).unwrap());
    }
    assert_eq!(Tuning::paper().settings(), crate::rules::Preset::Paper.settings());
}

/// Two changes that set one parameter must agree on it, or a tuning's description would be false.
#[test]
fn no_change_undoes_another_in_the_same_tuning() {
    let effects = |tuning: Tuning| {
        let values = SettingsChecker::new().unwrap().values(&tuning.settings()).unwrap();
        let named = tuning.settings().into_iter().filter_map(|setting| match setting {
            Setting::Parameter { name, value } => Some((name, value.to_lowercase())),
            _ => None,
        });
        let mut effects: std::collections::BTreeMap<_, _> = named.collect();
        effects.extend(values);
        effects
    };
    let all: Vec<_> = of_settings().zip(alone().map(effects)).collect();
    for ((one, ones), (other, others)) in
        all.iter().flat_map(|one| all.iter().map(move |other| (one, other)))
    {
        let together = Tuning::START.with(one).with(other);
        // Lazy rows are found by the separation of their own handlers, which adds no cuts.
        let is_for_lazy_rows = |name: &str| {
            name.ends_with("sepafreq") && [one, other].iter().any(|c| c.knob == Knob::Rows)
        };
        let clash = ones.iter().find(|&(name, value)| {
            others.get(name).is_some_and(|theirs| theirs != value) && !is_for_lazy_rows(name)
        });
        assert!(together.size() < 2 || clash.is_none(), "{}: {clash:?}", together.describe());
    }
    assert_eq!(Tuning::of("root-cuts lazy-rows"), Tuning::of("lazy-rows"));
    assert_eq!(Tuning::of("fast-presolving early-restart"), Tuning::of("fast-presolving"));
}

#[test]
fn a_tuning_is_recovered_from_its_settings_and_so_is_each_shipped_model() {
    for tuning in alone().chain(PORTFOLIO.iter().map(|names| Tuning::of(names))) {
        assert_eq!(Tuning::spelt_by(&tuning.settings(), tuning.rule()), tuning);
    }
    for family in ["auctions", "facilities", "indset", "setcover"] {
        let model = crate::models::load(&format!("builtin:{family}-small")).unwrap();
        let spelt = Tuning::spelt_by(&model.settings, model.has_rule().then_some(0)).settings();
        let [shipped, spelt] = [&model.settings, &spelt].map(|settings| {
            let mut values = SettingsChecker::new().unwrap().values(settings).unwrap();
            // Separators that run only at the root need no limit on the rounds in the tree.
            values.remove("separating/maxrounds");
            values
        });
        assert_eq!(shipped, spelt);
    }
}

#[test]
fn what_the_user_has_set_is_not_searched_unless_it_is_a_dump_of_the_defaults() {
    let own: Vec<Setting> = ["lp/pricing = l", "emphasis: heuristics aggressive"]
        .map(|line| line.parse().unwrap())
        .into();
    let knobs: Vec<_> =
        changes_beside(&own, &[]).unwrap().iter().map(|change| change.knob).collect();
    assert!(
        knobs.contains(&Knob::Cuts)
            && !knobs.contains(&Knob::Pricing)
            && !knobs.contains(&Knob::Heuristics)
    );
    assert_eq!(without_dumped_defaults(own.clone()).unwrap(), own);
    let dump = [vec![own[0].clone(); 400], vec![Setting::parameter("lp/scaling", 2)]].concat();
    assert_eq!(without_dumped_defaults(dump).unwrap(), [Setting::parameter("lp/scaling", 2)]);
}

/// The corpus check solves public instances under each line of this file.
#[test]
fn the_list_of_raced_settings_is_current() {
    let line = |tuning: Tuning| {
        tuning.settings().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ") + "\n"
    };
    let current: String = alone().map(line).collect();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/raced-settings.txt");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &current).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == current, "run 'make docs'");
}

#[test]
fn what_a_hazard_would_withhold_is_not_searched() {
    let kept = changes_beside(&[], &[crate::scip::Hazard::BigM]).unwrap();
    let lost = CHANGES.iter().filter(|change| !kept.iter().any(|kept| kept.name == change.name));
    assert_eq!(
        lost.map(|change| change.name).collect::<Vec<_>>(),
        ["fast-presolving", "no-presolving"]
    );
}
