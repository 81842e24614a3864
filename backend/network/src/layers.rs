//! The network: embeddings of width 64, one convolution to the constraints and one back, and a score.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use anyhow::ensure;
use candle_core::{DType, Device, Result, Tensor, Var, safetensors};
use candle_nn::ops::log_softmax;
use rand::{Rng, RngExt};
use shared::features::Graph;

use super::exchange::{Edge, Exchange, WIDTH};

const VERSION: u32 = 1;

/// Each dense layer's name, inputs, outputs, and whether it has a bias.
fn dense_layers() -> Vec<(String, usize, usize, bool)> {
    let mut layers = vec![
        ("variables.0".into(), Graph::VARIABLE_FEATURES, WIDTH, true),
        ("variables.1".into(), WIDTH, WIDTH, true),
        ("constraints.0".into(), Graph::CONSTRAINT_FEATURES, WIDTH, true),
        ("constraints.1".into(), WIDTH, WIDTH, true),
        ("score.0".into(), WIDTH, WIDTH, true),
        ("score.1".into(), WIDTH, 1, false),
    ];
    // A layer over two joined vectors is kept as its two halves, which saves joining them.
    let parts = [
        ("sender", WIDTH, false),
        ("receiver", WIDTH, true),
        ("edge", 1, false),
        ("message", WIDTH, true),
        ("merge_new", WIDTH, false),
        ("merge_old", WIDTH, true),
        ("output", WIDTH, true),
    ];
    for name in CONVOLUTIONS {
        layers.extend(
            parts.map(|(part, inputs, bias)| (format!("{name}.{part}"), inputs, WIDTH, bias)),
        );
    }
    layers
}

const CONVOLUTIONS: [&str; 2] = ["to_constraints", "to_variables"];
/// Where values are standardised, in the order in which they flow.
const NORMS: [&str; 5] = ["variables", "constraints", "edges", CONVOLUTIONS[0], CONVOLUTIONS[1]];

/// Hears the values that reach each norm.
type Observer<'a> = &'a mut dyn FnMut(&str, &Tensor);

#[derive(Clone)]
pub struct Network {
    device: Device,
    weights: BTreeMap<String, Tensor>,
    /// The shift and factor of each column at each norm; fitted once, before training.
    norms: BTreeMap<String, (Vec<f32>, Vec<f32>)>,
}

/// In a build for CUDA, the first such device, and never the CPU in its place.
pub(crate) fn device() -> Result<Device> {
    if cfg!(feature = "cuda") { Device::new_cuda(0) } else { Ok(Device::Cpu) }
}

fn matrix<const COLUMNS: usize>(rows: &[[f32; COLUMNS]], device: &Device) -> Result<Tensor> {
    Tensor::from_slice(rows.as_flattened(), (rows.len(), COLUMNS), device)
}

impl Network {
    /// Glorot's uniform weights and zero biases, with the variables that an optimiser moves.
    pub(crate) fn untrained(random: &mut impl Rng, device: Device) -> Result<(Self, Vec<Var>)> {
        let mut variables = BTreeMap::new();
        for (name, inputs, outputs, has_bias) in dense_layers() {
            let bound = (6.0 / (inputs + outputs) as f32).sqrt();
            let values =
                (0..inputs * outputs).map(|_| random.random_range(-bound..bound)).collect();
            variables.insert(name.clone(), Var::from_vec(values, (inputs, outputs), &device)?);
            if has_bias {
                let zeros = Var::from_vec(vec![0_f32; outputs], (1, outputs), &device)?;
                variables.insert(format!("{name}.bias"), zeros);
            }
        }
        let weights = variables.iter().map(|(name, var)| (name.clone(), var.as_tensor().clone()));
        let network = Self { device, weights: weights.collect(), norms: BTreeMap::new() };
        Ok((network, variables.into_values().collect()))
    }

    /// A copy that training no longer moves, and that keeps no record for gradients.
    pub fn frozen(&self) -> Result<Self> {
        let copy = |(name, tensor): (&String, &Tensor)| Ok((name.clone(), tensor.detach().copy()?));
        Ok(Self { weights: self.weights.iter().map(copy).collect::<Result<_>>()?, ..self.clone() })
    }

    pub fn parameters(&self) -> usize {
        self.weights.values().map(Tensor::elem_count).sum()
    }

    /// Gasse's pre-norm: inputs get mean 0 and variance 1 in each column, and summed messages
    /// variance 1 as a whole.
    pub fn fit_norms(&mut self, graphs: &[&Graph]) -> Result<()> {
        for norm in NORMS {
            let (frozen, mut seen) = (self.frozen()?, Vec::new());
            for graph in graphs {
                frozen.forward(graph, &mut |name, values| {
                    seen.extend((name == norm).then(|| values.to_device(&Device::Cpu)));
                })?;
            }
            let mut values = Tensor::cat(&seen.into_iter().collect::<Result<Vec<_>>>()?, 0)?
                .to_dtype(DType::F64)?;
            let is_input = !CONVOLUTIONS.contains(&norm);
            if !is_input {
                values = values.reshape(((), 1))?;
            }
            let shift = |mean: f64| if is_input { -mean as f32 } else { 0.0 };
            let factor =
                |variance: f64| if variance > 1e-12 { variance.powf(-0.5) as f32 } else { 1.0 };
            let shifts = values.mean(0)?.to_vec1()?.into_iter().map(shift).collect();
            let factors = values.var(0)?.to_vec1()?.into_iter().map(factor).collect();
            self.norms.insert(norm.into(), (shifts, factors));
        }
        Ok(())
    }

    /// One score for each candidate.
    fn scores(&self, graph: &Graph) -> Result<Tensor> {
        self.forward(graph, &mut |_, _| {})
    }

    pub fn predict(&self, graph: &Graph) -> Result<Vec<f64>> {
        self.scores(graph)?.to_dtype(DType::F64)?.to_vec1()
    }

    /// `tops` are the best candidates, which share the target.
    pub(crate) fn cross_entropy(&self, graph: &Graph, tops: &[bool]) -> Result<Tensor> {
        let tops: Vec<f32> = tops.iter().map(|&is_top| is_top.into()).collect();
        let ties = f64::from(tops.iter().sum::<f32>());
        (log_softmax(&self.scores(graph)?, 0)? * Tensor::new(tops, &self.device)?)?.sum_all()?
            / -ties
    }

    pub fn loss(&self, graph: &Graph, tops: &[bool]) -> Result<f32> {
        self.cross_entropy(graph, tops)?.to_scalar()
    }

    fn forward(&self, graph: &Graph, observe: Observer) -> Result<Tensor> {
        let variables =
            self.embed("variables", matrix(&graph.variables, &Device::Cpu)?, observe)?;
        let constraints =
            self.embed("constraints", matrix(&graph.constraints, &Device::Cpu)?, observe)?;
        let coefficients = matrix::<1>(graph.coefficients.as_chunks().0, &Device::Cpu)?;
        let values = self.standardise("edges", coefficients, observe)?.flatten_all()?.to_vec1()?;
        let edge = |(&[to, from], value): (&[u32; 2], f32)| Edge { from, to, value };
        let edges: Vec<Edge> = graph.edges.iter().zip(values).map(edge).collect();
        // Only candidates are scored, so only they receive the second convolution.
        let back = edges.iter().filter(|edge| (edge.from as usize) < graph.candidates);
        let back =
            back.map(|&Edge { from, to, value }| Edge { from: to, to: from, value }).collect();

        let constraints =
            self.convolve(CONVOLUTIONS[0], &variables, &constraints, edges, observe)?;
        let candidates = variables.narrow(0, 0, graph.candidates)?;
        let candidates =
            self.convolve(CONVOLUTIONS[1], &constraints, &candidates, back, observe)?;
        self.dense("score.1", &self.dense("score.0", &candidates)?.relu()?)?.flatten_all()
    }

    fn embed(&self, name: &str, features: Tensor, observe: Observer) -> Result<Tensor> {
        let features = self.standardise(name, features, observe)?.to_device(&self.device)?;
        let hidden = self.dense(&format!("{name}.0"), &features)?;
        self.dense(&format!("{name}.1"), &hidden.relu()?)?.relu()
    }

    fn convolve(
        &self,
        name: &str,
        senders: &Tensor,
        receivers: &Tensor,
        edges: Vec<Edge>,
        observe: Observer,
    ) -> Result<Tensor> {
        let dense = |part: &str, input: &Tensor| self.dense(&format!("{name}.{part}"), input);
        let weight = |part: &str| &self.weights[&format!("{name}.{part}")];
        let mut degrees = vec![[0_f32]; receivers.dim(0)?];
        edges.iter().for_each(|edge| degrees[edge.to as usize][0] += 1.0);
        let ends = [dense("sender", senders)?, dense("receiver", receivers)?];
        let sums = Exchange(edges).sums(&ends[0], &ends[1], weight("edge"))?;
        // The layer on each edge's message is linear, so it can wait until after the sum.
        let biases = matrix(&degrees, &self.device)?.matmul(weight("message.bias"))?;
        let messages = (sums.matmul(weight("message"))? + biases)?;
        observe(name, &messages);
        let factor = self.norms.get(name).map_or(1.0, |(_, factors)| factors[0]);
        let merged =
            dense("merge_new", &(messages * f64::from(factor))?)? + dense("merge_old", receivers)?;
        dense("output", &merged?.relu()?)?.relu()
    }

    fn standardise(&self, name: &str, values: Tensor, observe: Observer) -> Result<Tensor> {
        observe(name, &values);
        let Some((shifts, factors)) = self.norms.get(name) else { return Ok(values) };
        let mut flat: Vec<f32> = values.flatten_all()?.to_vec1()?;
        for row in flat.chunks_exact_mut(shifts.len()) {
            for ((value, shift), factor) in row.iter_mut().zip(shifts).zip(factors) {
                *value = (*value + shift) * factor;
            }
        }
        Tensor::from_vec(flat, values.shape(), &Device::Cpu)
    }

    fn dense(&self, name: &str, input: &Tensor) -> Result<Tensor> {
        let product = input.matmul(&self.weights[name])?;
        match self.weights.get(&format!("{name}.bias")) {
            Some(bias) => product.broadcast_add(bias),
            None => Ok(product),
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut tensors: HashMap<_, _> = self.weights.clone().into_iter().collect();
        for (name, (shifts, factors)) in &self.norms {
            let rows = Tensor::new(vec![&shifts[..], &factors[..]], &Device::Cpu)?;
            tensors.insert(format!("{name}.norm"), rows);
        }
        tensors.insert("version".into(), Tensor::new(VERSION, &Device::Cpu)?);
        safetensors::save(&tensors, path)
    }

    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let mut tensors = safetensors::load(path, &Device::Cpu)?;
        let mut take =
            |name: &str| tensors.remove(name).ok_or_else(|| anyhow::anyhow!("it lacks '{name}'"));
        let version: u32 = take("version")?.to_scalar()?;
        ensure!(version <= VERSION, "its format version is {version}; upgrade sparsebranch");
        let mut network =
            Self { device: device()?, weights: BTreeMap::new(), norms: BTreeMap::new() };
        for name in NORMS {
            let rows = take(&format!("{name}.norm"))?;
            network.norms.insert(name.into(), (rows.get(0)?.to_vec1()?, rows.get(1)?.to_vec1()?));
        }
        for (name, _, _, has_bias) in dense_layers() {
            for name in has_bias.then(|| format!("{name}.bias")).into_iter().chain([name]) {
                network.weights.insert(name.clone(), take(&name)?.to_device(&network.device)?);
            }
        }
        if network.device.is_cuda() {
            network.load_kernels()?;
        }
        Ok(network)
    }

    /// The driver compiles each at its first use, for seconds that must not count as a solve's.
    fn load_kernels(&self) -> Result<()> {
        let mut graph = Graph::default();
        (graph.candidates, graph.variables) = (2, vec![[0.0; Graph::VARIABLE_FEATURES]; 2]);
        graph.constraints = vec![[0.0; Graph::CONSTRAINT_FEATURES]; 2];
        (graph.edges, graph.coefficients) = (vec![[0, 0], [1, 1]], vec![1.0; 2]);
        self.predict(&graph).map(drop)
    }
}
