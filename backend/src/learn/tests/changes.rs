//! The table of changes, against SCIP itself.

use shared::settings::Setting;

use crate::learn::history::History;
use crate::learn::priors::Priors;
use crate::learn::space::own_settings::changes_beside;
use crate::learn::space::{CHANGES, Change, Configuration, Knob, Traits};
use crate::replay::without_dumped_defaults;
use crate::scip::SettingsChecker;

fn of_settings() -> impl Iterator<Item = &'static Change> {
    CHANGES.iter().filter(|change| change.hint.is_none())
}

fn alone() -> impl Iterator<Item = Configuration> {
    of_settings().map(|change| {
        Configuration::BASELINE.with_rule((change.knob == Knob::Handover).then_some(0)).with(change)
    })
}

#[test]
fn scip_accepts_every_change_and_each_does_something_but_not_to_a_tolerance() {
    assert!(CHANGES.len() <= u8::MAX.into() && CHANGES.is_sorted_by_key(|change| change.knob));
    for config in alone() {
        let mut checker = SettingsChecker::new().unwrap();
        let values = checker.values(&config.settings()).unwrap();
        let forbidden = ["numerics/", "limits/gap", "limits/absgap", "lp/check"];
        assert!(!values.is_empty(), "{}", config.describe());
        assert!(!values.keys().any(|name| forbidden.iter().any(|prefix| name.starts_with(prefix))));
        config.settings().iter().for_each(|setting| checker.check_for_model(setting).unwrap());
    }
    assert_eq!(
        Configuration::of("root-cuts no-restarts").settings(),
        crate::rules::Preset::Paper.settings()
    );
}

/// Two changes that set one parameter must agree on it, or a configuration's description would be false.
#[test]
fn no_change_undoes_another_in_the_same_tuning() {
    let effects = |config: Configuration| {
        let values = SettingsChecker::new().unwrap().values(&config.settings()).unwrap();
        let named = config.settings().into_iter().filter_map(|setting| match setting {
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
        let together = Configuration::BASELINE.with(one).with(other);
        // Lazy rows are found by the separation of their own handlers, which adds no cuts.
        let is_for_lazy_rows = |name: &str| {
            name.ends_with("sepafreq") && [one, other].iter().any(|c| c.knob == Knob::Rows)
        };
        let clash = ones.iter().find(|&(name, value)| {
            others.get(name).is_some_and(|theirs| theirs != value) && !is_for_lazy_rows(name)
        });
        assert!(
            together.changes().count() < 2 || clash.is_none(),
            "{}: {clash:?}",
            together.describe()
        );
    }
    assert_eq!(Configuration::of("root-cuts lazy-rows"), Configuration::of("lazy-rows"));
    assert_eq!(
        Configuration::of("fast-presolving early-restart"),
        Configuration::of("fast-presolving")
    );
}

#[test]
fn a_tuning_is_recovered_from_its_settings_and_so_is_each_shipped_model() {
    let (history, traits) = (History::new(0), Traits::default());
    let evidence = history.evidence(&traits, Configuration::BASELINE, None);
    let portfolios = [false, true].map(|seeks_plan| Priors::built_in(seeks_plan).portfolio());
    for config in alone().chain(portfolios.into_iter().flatten()) {
        let mut model = shared::model::Model::new(0.0, Vec::new());
        model.settings = config.settings();
        model.set_hints(config.hints(&evidence));
        assert_eq!(Configuration::of_model(&model, config.rule()), config);
    }
    for family in ["auctions", "facilities", "indset", "setcover"] {
        let model = crate::models::load(&format!("builtin:{family}-small")).unwrap();
        let spelt = Configuration::of_model(&model, model.has_rule().then_some(0)).settings();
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
    let line = |config: Configuration| {
        config.settings().iter().map(ToString::to_string).collect::<Vec<_>>().join("; ") + "\n"
    };
    assert_is_current(
        "../tests/fixtures/raced-settings.txt",
        &alone().map(line).collect::<String>(),
    );
}

/// The priors are fitted over this table.
#[test]
fn the_table_of_changes_is_current() {
    let (history, traits) = (History::new(0), Traits::default());
    let evidence = history.evidence(&traits, Configuration::BASELINE, None);
    let line = |change: &Change| {
        let Change { name, knob, is_lean, .. } = change;
        // What means the same on any family.
        let is_portable = *knob >= Knob::Search || change.hint.is_none() && *knob != Knob::Handover;
        let (is_hint, needs) = (change.is_hint(), if *knob > Knob::Search { "Search" } else { "" });
        let excludes: Vec<_> = change.excludes.iter().map(|knob| format!("{knob:?}")).collect();
        let settings: Vec<_> = change.settings().map(|setting| setting.to_string()).collect();
        let search = Configuration::of("search")
            .with(change)
            .hints(&evidence)
            .search
            .filter(|_| *knob >= Knob::Search);
        let search = search.map(|it| serde_json::json!(it).to_string()).unwrap_or_default();
        let (excludes, settings) = (excludes.join(" "), settings.join("; "));
        format!(
            "{name}\t{knob:?}\t{excludes}\t{needs}\t{settings}\t{search}\t{is_lean}\t{is_hint}\t{is_portable}\n"
        )
    };
    let header = "change\tknob\texcludes\tneeds\tsettings\tsearch\tis_lean\tis_hint\tis_portable\n";
    assert_is_current(
        "priors/space.tsv",
        &CHANGES.iter().map(line).fold(header.to_owned(), |all, line| all + &line),
    );
}

fn assert_is_current(file: &str, current: &str) {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, current).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == current, "run 'make docs'");
}

#[test]
fn what_a_hazard_would_withhold_is_not_searched() {
    let kept = changes_beside(&[], &[crate::scip::Hazard::BigM]).unwrap();
    let lost = CHANGES.iter().filter(|change| !kept.iter().any(|kept| kept.name == change.name));
    assert_eq!(
        lost.map(|change| change.name).collect::<Vec<_>>(),
        ["fast-presolving", "no-probing", "no-presolving"]
    );
}
