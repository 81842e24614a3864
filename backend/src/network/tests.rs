//! The fused step against plain tensors, the loss against a value worked on paper, and learning.

use candle_core::{Device, Tensor, Var};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::Graph;

use super::exchange::{Edge, Exchange, WIDTH};
use super::graphs::{self, Example};
use super::layers::Network;
use super::training::{loss, train};
use super::{Schedule, TrainNetwork};

fn largest_difference(one: &Tensor, other: &Tensor) -> f32 {
    (one - other).unwrap().abs().unwrap().max_all().unwrap().to_scalar().unwrap()
}

#[test]
fn the_fused_exchange_and_its_gradients_equal_those_of_plain_tensors() -> candle_core::Result<()> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let edge = |_| Edge {
        from: random.random_range(0..7),
        to: random.random_range(0..5),
        value: random.random_range(-1.0..1.0),
    };
    let edges: Vec<Edge> = (0..20).map(edge).collect();
    let [senders, receivers, weights, probe] = [7, 5, 1, 5].map(|rows| {
        let values = (0..rows * WIDTH).map(|_| random.random_range(-1.0..1.0_f32)).collect();
        Var::from_vec(values, (rows, WIDTH), &Device::Cpu).unwrap()
    });
    let from = Tensor::from_iter(edges.iter().map(|edge| edge.from), &Device::Cpu)?;
    let to = Tensor::from_iter(edges.iter().map(|edge| edge.to), &Device::Cpu)?;
    let values = Tensor::from_iter(edges.iter().map(|edge| edge.value), &Device::Cpu)?;
    let ends = (senders.index_select(&from, 0)? + receivers.index_select(&to, 0)?)?;
    let messages = (ends + values.unsqueeze(1)?.matmul(&weights)?)?.relu()?;
    let plain = receivers.zeros_like()?.index_add(&to, &messages, 0)?;
    let fused = senders.apply_op3(&receivers, &weights, Exchange(edges))?;
    assert!(largest_difference(&plain, &fused) < 1e-5);

    let gradients = |sums: Tensor| (sums * probe.as_tensor())?.sum_all()?.backward();
    let (plain, fused) = (gradients(plain)?, gradients(fused)?);
    for input in [&senders, &receivers, &weights] {
        assert!(largest_difference(plain.get(input).unwrap(), fused.get(input).unwrap()) < 1e-4);
    }
    Ok(())
}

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
fn among_six_alike_candidates_the_loss_is_ln_6_whatever_the_ties() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let (network, _) = Network::untrained(&mut random).unwrap();
    let mut example = example(&mut random);
    example.graph.variables.fill([0.3; Graph::VARIABLE_FEATURES]);
    for scores in [[1.0, 5.0, 2.0, 0.0, 1.0, 1.0], [5.0, 5.0, 2.0, 5.0, 1.0, 1.0]] {
        example.scores = scores.into();
        let loss: f32 = loss(&network, &example).unwrap().to_scalar().unwrap();
        assert!((loss - 6_f32.ln()).abs() < 1e-5, "{loss}");
    }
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
    let read = Network::read(&trained.weights).unwrap();
    assert_eq!(crate::rules::best(&read.predict(&graph).unwrap()), crate::rules::best(&scores));
    std::fs::write(&trained.weights, "not a network").unwrap();
    let error = Network::read(&trained.weights).err().unwrap();
    assert!(error.to_string().contains("weights: this network cannot be read"), "{error}");
}
