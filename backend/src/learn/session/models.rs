//! The models that configurations stand for: in a trial, and as they are handed back.

use shared::model::{Hints, Member, Model, SecondStage};

use super::setup::Setup;
use crate::learn::policy::{Finalist, Search, members};
use crate::learn::space::Configuration;
use crate::solve;

impl Setup {
    /// For a run on `instance`, or on any other.
    fn rule_and_hints(
        &self,
        config: Configuration,
        search: &Search,
        instance: Option<usize>,
    ) -> Model {
        let Search { history, plan, .. } = search;
        let rule = config.rule().map(|rule| history.rules[rule].model.clone());
        let mut model = rule.unwrap_or_else(|| Model::new(0.0, Vec::new()));
        let mut hints = config.hints(&history.evidence(&plan.traits, config, instance));
        if model.weighs_roles() {
            hints.roles.clone_from(&plan.traits.roles);
        }
        model.set_hints(hints);
        // The model to start from had one for its own settings.
        model.set_second_stage(None);
        model.set_goal(self.goal().filter(|_| config != Configuration::BASELINE));
        model
    }

    pub fn configuration(
        &self,
        config: Configuration,
        search: &Search,
        instance: usize,
    ) -> solve::Configuration {
        let mut model = self.rule_and_hints(config, search, Some(instance));
        model.settings = config.settings();
        solve::Configuration::new(Some(model), self.learning.fixed_settings.clone())
    }

    pub fn model(&self, Finalist { config, hedge, .. }: &Finalist, search: &Search) -> Model {
        let mut model = self.rule_and_hints(*config, search, None);
        (model.settings, model.family) = (self.settings(*config), None);
        model.set_second_stage(
            hedge.map(|hedge| SecondStage::new(hedge.after_nodes, self.settings(hedge.sturdy))),
        );
        let wanted = self.learning.threads.saturating_sub(model.fixed_places());
        let member = |member: Configuration| Member {
            settings: self.settings(member),
            has_rule: member.rule().is_some(),
            search: self.rule_and_hints(member, search, None).hints().search.clone(),
        };
        let team = members(
            search.ranking(),
            *config,
            if *config == Configuration::BASELINE { 0 } else { wanted },
        );
        model.set_hints(Hints {
            team: team.into_iter().map(member).collect(),
            ..model.hints().clone()
        });
        model
    }
}
