//! Capacitated facility location after Cornuéjols, Sridharan and Thizy (1991).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use shared::instance::{Column, Instance, Row};

use super::rounded;

const CAPACITY_OVER_DEMAND: f64 = 5.0;

pub(super) fn generate(customers: usize, facilities: usize, random: &mut ChaCha8Rng) -> Instance {
    let mut points =
        |count| (0..count).map(|_| (random.random(), random.random())).collect::<Vec<(f64, f64)>>();
    let (homes, sites) = (points(customers), points(facilities));
    let mut whole = |low: i32, high: i32| f64::from(random.random_range(low..=high));
    let demands: Vec<f64> = homes.iter().map(|_| whole(5, 35)).collect();
    let sizes: Vec<f64> = sites.iter().map(|_| whole(10, 160)).collect();
    let fixed_costs =
        sizes.iter().map(|size| (whole(100, 110) * size.sqrt() + whole(0, 90)).floor());
    let total_demand: f64 = demands.iter().sum();
    let scale = CAPACITY_OVER_DEMAND * total_demand / sizes.iter().sum::<f64>();
    let capacities: Vec<f64> = sizes.iter().map(|size| (size * scale).floor()).collect();

    let mut instance = Instance::default();
    let pairs = || {
        (0..customers)
            .flat_map(|customer| (0..facilities).map(move |facility| (customer, facility)))
    };
    let serve = |customer: usize, facility: usize| customer * facilities + facility;
    let open = |facility: usize| customers * facilities + facility;
    for (customer, facility) in pairs() {
        let distance =
            (homes[customer].0 - sites[facility].0).hypot(homes[customer].1 - sites[facility].1);
        let name = format!("serve{}_{}", customer + 1, facility + 1);
        instance.columns.push(Column::continuous(
            &name,
            rounded(10.0 * distance * demands[customer]),
            0.0,
            1.0,
        ));
    }
    for (facility, cost) in fixed_costs.enumerate() {
        instance.columns.push(Column::integer(&format!("open{}", facility + 1), cost, 0.0, 1.0));
    }
    let at_most = |name: String, upper| Row::new(&name, f64::NEG_INFINITY, upper);
    for customer in 0..customers {
        let entries = (0..facilities).map(|facility| (serve(customer, facility), -1.0));
        instance.push_row(at_most(format!("demand{}", customer + 1), -1.0), entries);
    }
    for (facility, capacity) in capacities.iter().enumerate() {
        let load = (0..customers).map(|customer| (serve(customer, facility), demands[customer]));
        instance.push_row(
            at_most(format!("capacity{}", facility + 1), 0.0),
            load.chain([(open(facility), -capacity)]),
        );
    }
    let supply =
        capacities.iter().enumerate().map(|(facility, capacity)| (open(facility), -capacity));
    instance.push_row(at_most("total_capacity".into(), -total_demand), supply);
    for (customer, facility) in pairs() {
        let entries = [(serve(customer, facility), 1.0), (open(facility), -1.0)];
        instance.push_row(at_most(format!("link{}_{}", customer + 1, facility + 1), 0.0), entries);
    }
    instance
}
