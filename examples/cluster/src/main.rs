//! Moves leaderboards into a Redis Cluster, plays on there, and moves them back.
//!
//! `cargo run -p skiprank-cluster` starts its own three nodes on loopback, and so needs
//! `redis-server` on the path.

mod local_cluster;

use redis::Commands;
use redis::cluster::{ClusterClient, ClusterConnection};
use skiprank::SortedSet;

use local_cluster::LocalCluster;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Copies a set, as it is at one instant, to the node that owns `key`.
fn upload(redis: &mut ClusterConnection, key: &str, set: &SortedSet<String>) -> Result {
    match set.dump() {
        Some(payload) => redis::cmd("RESTORE")
            .arg(key)
            .arg(0)
            .arg(payload)
            .arg("REPLACE")
            .exec(redis)?,
        // Redis has no empty sets, only absent keys.
        None => redis.del(key)?,
    }
    Ok(())
}

/// Copies the set at `key` into this process.
fn download(redis: &mut ClusterConnection, key: &str) -> Result<SortedSet<String>> {
    let payload: Option<Vec<u8>> = redis::cmd("DUMP").arg(key).query(redis)?;
    Ok(match payload {
        Some(payload) => SortedSet::restore(&payload)?,
        None => SortedSet::new(),
    })
}

fn main() -> Result {
    let cluster = LocalCluster::start()?;
    let mut redis = ClusterClient::new(cluster.urls())?.get_connection()?;

    for (season, players) in [0, 10, 100, 1_000, 10_000, 100_000].into_iter().enumerate() {
        let key = format!("season:{season}");
        let scores =
            (0..players).map(|i| (format!("player:{i}"), f64::from(i * 7919 % 1000) / 10.0));
        let board = SortedSet::try_from_iter(scores)?;
        upload(&mut redis, &key, &board)?;

        // The same write and read give the same answers on both sides.
        let score: f64 = redis.zincr(&key, "player:7", 12.5)?;
        assert_eq!(score, board.increment("player:7", 12.5)?);
        let rank: Option<usize> = redis.zrevrank(&key, "player:7")?;
        assert_eq!(rank, board.rev_rank("player:7"));

        let returned = download(&mut redis, &key)?;
        assert!(returned == board, "{key} changed on the way");
        println!("{key}: a set of {players} went to the cluster and came back");
    }
    println!("keys on each node: {:?}", cluster.key_counts()?);
    Ok(())
}
