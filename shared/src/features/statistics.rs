//! Running statistics of several series at once. Every statistic of an empty series is 0.

#[derive(Debug, Clone, Copy)]
pub(super) struct Statistics<const N: usize> {
    pub count: f64,
    sum: [f64; N],
    squares: [f64; N],
    min: [f64; N],
    max: [f64; N],
}

impl<const N: usize> Default for Statistics<N> {
    fn default() -> Self {
        let (min, max) = ([f64::INFINITY; N], [f64::NEG_INFINITY; N]);
        Self { count: 0.0, sum: [0.0; N], squares: [0.0; N], min, max }
    }
}

impl<const N: usize> Statistics<N> {
    #[inline(always)]
    pub fn add(&mut self, values: [f64; N]) {
        self.count += 1.0;
        for (series, value) in values.into_iter().enumerate() {
            self.sum[series] += value;
            self.squares[series] += value * value;
            // Unlike `f64::min`, a bare comparison compiles to one vector instruction.
            self.min[series] = if value < self.min[series] { value } else { self.min[series] };
            self.max[series] = if value > self.max[series] { value } else { self.max[series] };
        }
    }

    pub fn sum(&self, series: usize) -> f64 {
        self.sum[series]
    }

    pub fn mean(&self, series: usize) -> f64 {
        self.sum[series] / self.count.max(1.0)
    }

    /// The population standard deviation. Below a millionth of the mean it is cancellation error.
    pub fn std(&self, series: usize) -> f64 {
        let squared_mean = self.mean(series).powi(2);
        let variance = self.squares[series] / self.count.max(1.0) - squared_mean;
        if variance > 1e-12 * squared_mean { variance.sqrt() } else { 0.0 }
    }

    pub fn min(&self, series: usize) -> f64 {
        if self.count > 0.0 { self.min[series] } else { 0.0 }
    }

    pub fn max(&self, series: usize) -> f64 {
        if self.count > 0.0 { self.max[series] } else { 0.0 }
    }
}
