//! Training, from files of graphs to a file of weights.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::Graph;

use super::rule::read;
use super::training::train;
use super::{Schedule, TrainNetwork};
use crate::samples::graphs::{self, Example};

/// Six alike candidates, each sharing a row with a variable of its own. The best is the one whose
/// partner has the largest first feature, which only both convolutions can bring to it.
fn example(random: &mut ChaCha8Rng) -> Example {
    let mut graph = Graph::default();
    graph.candidates = 6;
    graph.variables = vec![[0.0; Graph::VARIABLE_FEATURES]; 12];
    graph.constraints = vec![[0.0; Graph::CONSTRAINT_FEATURES]; 6];
    graph.edges = (0..6).flat_map(|row| [[row, row], [row, 6 + row]]).collect();
    graph.coefficients = vec![0.5; 12];
    graph.variables[6..].iter_mut().for_each(|partner| partner[0] = random.random());
    let scores = graph.variables[6..].iter().map(|partner| partner[0].into()).collect();
    Example { graph, scores }
}

#[test]
fn the_loss_falls_and_the_network_learns_what_only_its_neighbours_know() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(3));
    let [training, validation, test] = [("a", 160), ("b", 40), ("c", 100)].map(|(name, count)| {
        let (path, examples) = (
            folder.path().join(name),
            (0..count).map(|_| example(&mut random)).collect::<Vec<_>>(),
        );
        graphs::write(&path, &examples).unwrap();
        assert_eq!(graphs::read(&path).unwrap(), examples);
        vec![path]
    });
    let schedule = Schedule { batch_nodes: 8, epoch_nodes: 1000, patience: 3, most_epochs: 5 };
    let task = TrainNetwork { training, validation, test, schedule, seed: 0 };
    let trained = train(&task, folder.path().join("weights")).unwrap();
    let losses = &trained.validation_losses;
    assert!(losses[losses.len() - 1] < 0.4 * losses[0], "{losses:?}");
    assert!(trained.test_accuracy > 0.85, "{}", trained.test_accuracy);
    // The count that Gasse et al. and the paper give.
    assert_eq!(trained.parameters, 64_000);

    let Example { graph, scores } = example(&mut random);
    let network = read(&trained.weights).unwrap();
    assert_eq!(crate::rules::best(&network.predict(&graph).unwrap()), crate::rules::best(&scores));
    std::fs::write(&trained.weights, "not a network").unwrap();
    let error = read(&trained.weights).err().unwrap();
    assert!(error.to_string().contains("weights: this network cannot be read"), "{error}");
}
