//! The fused step against plain tensors, and the loss against a value worked on paper.

use candle_core::{Device, Tensor, Var};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shared::features::Graph;

use crate::Network;
use crate::exchange::{Edge, Exchange, WIDTH};
use crate::layers::device;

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
    let exchange = Exchange(edges);
    let plain = exchange.sums_by_tensors(&senders, &receivers, &weights)?;
    let fused = exchange.sums(&senders, &receivers, &weights)?;
    assert!(largest_difference(&plain, &fused) < 1e-5);

    let gradients = |sums: Tensor| (sums * probe.as_tensor())?.sum_all()?.backward();
    let (plain, fused) = (gradients(plain)?, gradients(fused)?);
    for input in [&senders, &receivers, &weights] {
        assert!(largest_difference(plain.get(input).unwrap(), fused.get(input).unwrap()) < 1e-4);
    }
    Ok(())
}

#[test]
fn among_six_alike_candidates_the_loss_is_ln_6_whatever_the_ties() {
    let (network, _) =
        Network::untrained(&mut ChaCha8Rng::seed_from_u64(2), device().unwrap()).unwrap();
    let mut graph = Graph::default();
    (graph.candidates, graph.variables) = (6, vec![[0.3; Graph::VARIABLE_FEATURES]; 6]);
    graph.constraints = vec![[0.0; Graph::CONSTRAINT_FEATURES]];
    (graph.edges, graph.coefficients) = ((0..6).map(|column| [0, column]).collect(), vec![0.5; 6]);
    for ties in [1, 3] {
        let tops: Vec<_> = (0..6).map(|candidate| candidate < ties).collect();
        let loss = network.loss(&graph, &tops).unwrap();
        assert!((loss - 6_f32.ln()).abs() < 1e-5, "{loss}");
    }
}

#[test]
#[cfg(feature = "cuda")]
fn a_cuda_device_gives_the_scores_of_the_cpu() -> candle_core::Result<()> {
    let (mut random, mut graph) = (ChaCha8Rng::seed_from_u64(3), Graph::default());
    graph.candidates = 30;
    graph.variables = (0..80).map(|_| random.random()).collect();
    graph.constraints = (0..50).map(|_| random.random()).collect();
    graph.edges = (0..600).map(|_| [50, 80].map(|count| random.random_range(0..count))).collect();
    graph.coefficients = (0..600).map(|_| random.random()).collect();
    let scores_on = |device| {
        let (mut network, _) = Network::untrained(&mut ChaCha8Rng::seed_from_u64(4), device)?;
        network.fit_norms(&[&graph])?;
        network.predict(&graph)
    };
    assert!(device()?.is_cuda());
    let (expected, found) = (scores_on(Device::Cpu)?, scores_on(device()?)?);
    assert!(expected.iter().any(|score| (score - expected[0]).abs() > 1e-2));
    assert!(expected.iter().zip(found).all(|(expected, found)| (expected - found).abs() < 1e-4));
    Ok(())
}
