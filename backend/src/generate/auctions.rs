//! Combinatorial auctions after the "arbitrary" scheme of Leyton-Brown, Pearson and Shoham (2000).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use shared::instance::{Column, Instance, Row, Sense};

use super::{draw, rounded};

const GROWTH_PROBABILITY: f64 = 0.7;
const MOST_SUBSTITUTES: usize = 5;
const BUDGET_FACTOR: f64 = 1.5;
const RESALE_FACTOR: f64 = 0.5;

struct Market {
    common_values: Vec<f64>,
    /// The first two rows of the normalised matrix; see `bundle`.
    compatibility: [Vec<f64>; 2],
}

struct Bid {
    items: Vec<usize>,
    price: f64,
}

pub(super) fn generate(items: usize, bids: usize, random: &mut ChaCha8Rng) -> Instance {
    let market = Market::new(items, random);
    let mut instance = Instance::default();
    instance.sense = Sense::Maximize;
    let mut bids_by_item = vec![Vec::new(); items];
    while instance.columns.len() < bids {
        let first = instance.columns.len();
        for Bid { items, price } in market.bids_of_new_bidder(random).into_iter().take(bids - first)
        {
            let column = instance.columns.len();
            items.into_iter().for_each(|item| bids_by_item[item].push(column));
            instance.columns.push(Column::integer(
                &format!("bid{}", column + 1),
                rounded(price),
                0.0,
                1.0,
            ));
        }
        // A dummy item lets the bidder win only one of its bids.
        if instance.columns.len() - first > 2 {
            bids_by_item.push((first..instance.columns.len()).collect());
        }
    }
    for (item, columns) in bids_by_item.into_iter().enumerate().filter(|(_, bids)| !bids.is_empty())
    {
        let row = Row::new(&format!("item{}", item + 1), f64::NEG_INFINITY, 1.0);
        instance.push_row(row, columns.into_iter().map(|column| (column, 1.0)));
    }
    instance
}

impl Market {
    fn new(items: usize, random: &mut ChaCha8Rng) -> Self {
        let common_values = (0..items).map(|_| random.random_range(1.0..100.0)).collect();
        let below_diagonal: Vec<Vec<f64>> =
            (0..items).map(|row| (0..row).map(|_| random.random()).collect()).collect();
        let entry = |one: usize, other: usize| {
            below_diagonal[one.max(other)].get(one.min(other)).copied().unwrap_or(0.0)
        };
        let totals: Vec<f64> =
            (0..items).map(|one| (0..items).map(|other| entry(one, other)).sum()).collect();
        let compatibility =
            [0, 1].map(|one| (0..items).map(|other| entry(one, other) / totals[other]).collect());
        Self { common_values, compatibility }
    }

    fn bids_of_new_bidder(&self, random: &mut ChaCha8Rng) -> Vec<Bid> {
        let interests: Vec<f64> = self.common_values.iter().map(|_| random.random()).collect();
        let common_value =
            |items: &[usize]| items.iter().map(|&item| self.common_values[item]).sum::<f64>();
        let bid_for = |mut items: Vec<usize>| {
            items.sort_unstable();
            let deviation: f64 =
                items.iter().map(|&item| 50.0 * (2.0 * interests[item] - 1.0)).sum();
            Bid { price: common_value(&items) + deviation + (items.len() as f64).powf(1.2), items }
        };
        let mut size = 1;
        while size < interests.len() && random.random_bool(GROWTH_PROBABILITY) {
            size += 1;
        }
        let first = bid_for(self.bundle(draw(&interests, random), size, &interests, random));
        if first.price < 0.0 {
            return Vec::new();
        }
        let substitute = |&item: &usize| bid_for(self.bundle(item, size, &interests, random));
        let mut substitutes: Vec<Bid> = first.items.iter().map(substitute).collect();
        substitutes.sort_by(|one, other| other.price.total_cmp(&one.price));
        let (budget, least_value) =
            (BUDGET_FACTOR * first.price, RESALE_FACTOR * common_value(&first.items));
        let mut bids = vec![first];
        for bid in substitutes {
            let is_worthwhile =
                (0.0..=budget).contains(&bid.price) && common_value(&bid.items) >= least_value;
            if is_worthwhile
                && bids.len() <= MOST_SUBSTITUTES
                && bids.iter().all(|known| known.items != bid.items)
            {
                bids.push(bid);
            }
        }
        bids
    }

    /// Grows from one item, drawing each next by interest times compatibility.
    ///
    /// The published generator indexes its compatibility matrix with the bundle's 0/1 mask, so
    /// it averages rows 0 and 1 rather than the rows of the bundle's items. That makes some items
    /// popular with every bidder and lowers the LP bound by 7%. Every published benchmark on this
    /// family has that shape, so we keep it.
    fn bundle(
        &self,
        start: usize,
        size: usize,
        interests: &[f64],
        random: &mut ChaCha8Rng,
    ) -> Vec<usize> {
        let mut items = vec![start];
        while items.len() < size {
            let share = items.len() as f64 / interests.len() as f64;
            let [outside, inside] = &self.compatibility;
            let weight = |next: usize| match items.contains(&next) {
                true => 0.0,
                false => interests[next] * ((1.0 - share) * outside[next] + share * inside[next]),
            };
            items.push(draw(&(0..interests.len()).map(weight).collect::<Vec<_>>(), random));
        }
        items
    }
}
