//! Maximum independent set on a Barabási–Albert graph, with clique rows (Bergman et al., 2016).

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rand_chacha::ChaCha8Rng;
use shared::instance::{Column, Instance, Row, Sense};

use super::draw;

const AFFINITY: usize = 4;

type Graph = Vec<BTreeSet<usize>>;

pub(super) fn generate(nodes: usize, random: &mut ChaCha8Rng) -> Instance {
    let mut graph = preferential_attachment(nodes, random);
    let mut groups = greedy_clique_partition(&graph);
    groups.retain(|clique| clique.len() > 1);
    for clique in &groups {
        for &node in clique {
            graph[node].retain(|neighbour| !clique.contains(neighbour));
        }
    }
    for (node, neighbours) in graph.iter().enumerate() {
        groups.extend(neighbours.range(node..).map(|&neighbour| vec![node, neighbour]));
    }
    let mut instance = Instance::default();
    instance.sense = Sense::Maximize;
    instance.columns =
        (1..=nodes).map(|node| Column::integer(&format!("x{node}"), 1.0, 0.0, 1.0)).collect();
    for (index, group) in groups.into_iter().enumerate() {
        let row = Row::new(&format!("clique{}", index + 1), f64::NEG_INFINITY, 1.0);
        instance.push_row(row, group.into_iter().map(|node| (node, 1.0)));
    }
    instance
}

fn preferential_attachment(nodes: usize, random: &mut ChaCha8Rng) -> Graph {
    let mut graph = Graph::from_iter((0..nodes).map(|_| BTreeSet::new()));
    for new in AFFINITY..nodes {
        // The first to arrive finds no degrees yet, and joins everyone.
        let mut weights: Vec<f64> =
            graph[..new].iter().map(|neighbours| neighbours.len().max(1) as f64).collect();
        for _ in 0..AFFINITY {
            let old = draw(&weights, random);
            weights[old] = 0.0;
            graph[old].insert(new);
            graph[new].insert(old);
        }
    }
    graph
}

fn greedy_clique_partition(graph: &Graph) -> Vec<Vec<usize>> {
    let by_degree = |mut nodes: Vec<usize>| {
        nodes.sort_by_key(|&node| Reverse(graph[node].len()));
        nodes
    };
    let mut is_taken = vec![false; graph.len()];
    let mut cliques = Vec::new();
    for centre in by_degree((0..graph.len()).collect()) {
        if is_taken[centre] {
            continue;
        }
        let mut clique = vec![centre];
        for neighbour in
            by_degree(graph[centre].iter().copied().filter(|&node| !is_taken[node]).collect())
        {
            if clique.iter().all(|member| graph[neighbour].contains(member)) {
                clique.push(neighbour);
            }
        }
        clique.iter().for_each(|&node| is_taken[node] = true);
        cliques.push(clique);
    }
    cliques
}
