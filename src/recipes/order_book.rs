use Limit::{Buy, Sell};
use skiprank::SkipMap;
use std::cmp::Reverse;

/// A side and a price. On each side, the best price comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Limit {
    Buy(Reverse<u64>),
    Sell(u64),
}

/// A limit, and a number that grows with each order.
type Order = (Limit, u64);

#[derive(Default)]
struct Book {
    /// What is left of each resting order.
    amounts: SkipMap<Order, u64>,
    /// Its limit, by its number.
    limits: SkipMap<u64, Limit>,
}

impl Book {
    /// Trades what it can, rests the remainder, and returns the orders that it met, with the amounts.
    fn submit(&self, order: Order, mut amount: u64) -> Vec<(Order, u64)> {
        let within = match order.0 {
            Buy(Reverse(price)) => (Sell(0), 0)..=(Sell(price), u64::MAX),
            Sell(price) => (Buy(Reverse(u64::MAX)), 0)..=(Buy(Reverse(price)), u64::MAX),
        };
        skiprank::batch((&self.amounts, &self.limits), |(amounts, limits)| {
            let mut trades = Vec::new();
            while amount > 0
                && let Some((&other, &offered)) = amounts.range(within.clone()).next()
            {
                let traded = amount.min(offered);
                if traded < offered {
                    amounts.put(other, offered - traded);
                } else {
                    amounts.remove(&other);
                    limits.remove(&other.1);
                }
                trades.push((other, traded));
                amount -= traded;
            }
            if amount > 0 {
                amounts.put(order, amount);
                limits.put(order.1, order.0);
            }
            trades
        })
    }

    /// Returns what was left of the order.
    fn cancel(&self, number: u64) -> Option<u64> {
        skiprank::batch((&self.amounts, &self.limits), |(amounts, limits)| {
            amounts.remove(&(limits.remove(&number)?, number))
        })
    }
}
