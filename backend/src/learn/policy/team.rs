//! Picks the further members of a team: configurations that have won where the others lose.

use super::ranking::Ranking;
use crate::learn::space::Configuration;

/// Greedily, each lowers the sum of the instances' least log costs the most. There may be fewer than `count`.
pub fn members(ranking: Ranking, leader: Configuration, count: usize) -> Vec<Configuration> {
    let Ranking { surrogate, history, .. } = ranking;
    // The surrogate cannot tell that a configuration is poor on one instance, but its runs there can.
    let log_cost = |instance| {
        let own = history.on_instance(instance).filter(|trial| trial.run.config == leader);
        let seen: Vec<_> =
            own.filter_map(|it| surrogate.goal.cost(it)).map(|it| it.value.ln()).collect();
        match seen.len() {
            0 => surrogate.belief.mean_of(&surrogate.features(leader, instance)),
            count => seen.iter().sum::<f64>() / count as f64,
        }
    };
    let mut least: Vec<f64> = surrogate.instances().map(log_cost).collect();
    let with = |least: &[f64], config| {
        let mut least = least.to_vec();
        for trial in history.of_config(config) {
            if let Some(cost) = surrogate.goal.cost(trial).filter(|cost| !cost.is_lower_bound) {
                // A win by less than the noise may be luck, which any seed would have as often.
                least[trial.run.instance] =
                    least[trial.run.instance].min(cost.value.ln() + surrogate.noise);
            }
        }
        least
    };
    // A member can have no rule but the model's.
    let is_eligible = |config: &Configuration| {
        ![leader, Configuration::BASELINE].contains(config)
            && ranking.allows(*config)
            && [None, leader.rule()].contains(&config.rule())
    };
    let pick = || {
        let sums = history
            .by_config
            .keys()
            .copied()
            .filter(is_eligible)
            .map(|it| (it, with(&least, it).iter().sum::<f64>()));
        let (best, _) = sums
            .min_by(|one, other| one.1.total_cmp(&other.1))
            .filter(|best| best.1 < least.iter().sum())?;
        least = with(&least, best);
        Some(best)
    };
    std::iter::from_fn(pick).take(count).collect()
}
