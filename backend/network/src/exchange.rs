//! The one step of a convolution that runs per edge. On a CPU it is fused, so that no edge's vector
//! is ever stored.

use std::array;

use candle_core::{CpuStorage, CustomOp3, Error, Layout, Result, Shape, Tensor};
use pulp::Arch;

pub const WIDTH: usize = 64;

type Vector = [f32; WIDTH];

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub value: f32,
}

/// For each receiver, the sum over its edges of `relu(sender + receiver + value × weights)`.
pub struct Exchange(pub Vec<Edge>);

impl Exchange {
    pub fn sums(self, senders: &Tensor, receivers: &Tensor, weights: &Tensor) -> Result<Tensor> {
        if senders.device().is_cpu() {
            senders.apply_op3(receivers, weights, self)
        } else {
            self.sums_by_tensors(senders, receivers, weights)
        }
    }

    pub fn sums_by_tensors(
        &self,
        senders: &Tensor,
        receivers: &Tensor,
        weights: &Tensor,
    ) -> Result<Tensor> {
        let (edges, device) = (self.0.iter(), senders.device());
        if self.0.is_empty() {
            return receivers.zeros_like();
        }
        let from = Tensor::from_iter(edges.clone().map(|edge| edge.from), device)?;
        let to = Tensor::from_iter(edges.clone().map(|edge| edge.to), device)?;
        let values = Tensor::from_iter(edges.map(|edge| edge.value), device)?;
        let ends = (senders.index_select(&from, 0)? + receivers.index_select(&to, 0)?)?;
        let messages = (ends + values.unsqueeze(1)?.matmul(weights)?)?.relu()?;
        receivers.zeros_like()?.index_add(&to, &messages, 0)
    }
}

fn vectors<'a>(storage: &'a CpuStorage, layout: &Layout) -> Result<&'a [Vector]> {
    let (start, end) =
        layout.contiguous_offsets().ok_or(Error::RequiresContiguous { op: "exchange" })?;
    Ok(storage.as_slice::<f32>()?[start..end].as_chunks().0)
}

impl Edge {
    #[inline(always)]
    fn input(&self, senders: &[Vector], receivers: &[Vector], weights: &Vector) -> Vector {
        let (sender, receiver) = (&senders[self.from as usize], &receivers[self.to as usize]);
        array::from_fn(|lane| sender[lane] + receiver[lane] + self.value * weights[lane])
    }
}

#[inline(always)]
fn add(total: &mut Vector, term: impl Fn(usize) -> f32) {
    total.iter_mut().enumerate().for_each(|(lane, total)| *total += term(lane));
}

impl CustomOp3 for Exchange {
    fn name(&self) -> &'static str {
        "exchange"
    }

    fn cpu_fwd(
        &self,
        senders: &CpuStorage,
        senders_layout: &Layout,
        receivers: &CpuStorage,
        receivers_layout: &Layout,
        weights: &CpuStorage,
        weights_layout: &Layout,
    ) -> Result<(CpuStorage, Shape)> {
        let senders = vectors(senders, senders_layout)?;
        let receivers = vectors(receivers, receivers_layout)?;
        let weights = &vectors(weights, weights_layout)?[0];
        let mut sums = vec![[0.0; WIDTH]; receivers.len()];
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for edge in &self.0 {
                    let input = edge.input(senders, receivers, weights);
                    // Unlike `f32::max`, a bare comparison compiles to one vector instruction.
                    let relu = |lane: usize| if input[lane] > 0.0 { input[lane] } else { 0.0 };
                    add(&mut sums[edge.to as usize], relu);
                }
            },
        );
        Ok((CpuStorage::F32(sums.into_flattened()), receivers_layout.shape().clone()))
    }

    fn bwd(
        &self,
        senders: &Tensor,
        receivers: &Tensor,
        weights: &Tensor,
        _sums: &Tensor,
        of_sums: &Tensor,
    ) -> Result<(Option<Tensor>, Option<Tensor>, Option<Tensor>)> {
        let values = |tensor: &Tensor| -> Result<Vec<Vector>> {
            Ok(tensor.flatten_all()?.to_vec1::<f32>()?.as_chunks().0.to_vec())
        };
        let inputs = [values(senders)?, values(receivers)?, values(weights)?];
        let of_sums = values(of_sums)?;
        let [mut of_senders, mut of_receivers, mut of_weights] =
            inputs.each_ref().map(|input| vec![[0.0; WIDTH]; input.len()]);
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for edge in &self.0 {
                    let input = edge.input(&inputs[0], &inputs[1], &inputs[2][0]);
                    let of_sum = &of_sums[edge.to as usize];
                    let passed: Vector =
                        array::from_fn(|lane| if input[lane] > 0.0 { of_sum[lane] } else { 0.0 });
                    add(&mut of_senders[edge.from as usize], |lane| passed[lane]);
                    add(&mut of_receivers[edge.to as usize], |lane| passed[lane]);
                    add(&mut of_weights[0], |lane| edge.value * passed[lane]);
                }
            },
        );
        let gradient = |values: Vec<Vector>, like: &Tensor| {
            Tensor::from_vec(values.into_flattened(), like.shape(), like.device()).map(Some)
        };
        Ok((
            gradient(of_senders, senders)?,
            gradient(of_receivers, receivers)?,
            gradient(of_weights, weights)?,
        ))
    }
}
