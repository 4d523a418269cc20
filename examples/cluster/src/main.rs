//! Moves leaderboards to a cluster while threads add points to them, and checks that no point was lost.
//!
//! `cargo run -p skiprank-cluster` starts its own three nodes on loopback, and so needs
//! `redis-server` on the path.

use std::sync::RwLock;
use std::thread;
use std::time::{Duration, SystemTime};

use redis::Commands;
use redis::cluster::ClusterConnection;
use skiprank::SortedSet;
use skiprank_cluster::{Boards, LocalCluster, Mirror, Result};

const BOARDS: usize = 1000;
const WRITERS: usize = 2;
const ALL_TIME_PLAYERS: usize = 100_000;

/// Where writes go.
#[derive(Clone, Copy)]
enum Home {
    Process,
    Cluster,
    Nowhere,
}

fn main() -> Result {
    let cluster = LocalCluster::start("redis-server")?;
    let (boards, home) = (Boards::new(), RwLock::new(Home::Process));
    let all_time = boards.entry("all-time");
    (0..ALL_TIME_PLAYERS)
        .try_for_each(|id| all_time.insert(&format!("player:{id}"), 0.0).map(drop))?;
    all_time.expire_at(SystemTime::now() + Duration::from_secs(3600));

    let points = thread::scope(|threads| {
        let writers = [(); WRITERS].map(|()| threads.spawn(|| play(&boards, &cluster, &home)));
        let moved = move_out(&boards, &cluster, &home);
        thread::sleep(Duration::from_millis(200));
        *home.write().unwrap() = Home::Nowhere;
        moved?;
        writers
            .into_iter()
            .map(|writer| writer.join().unwrap())
            .sum::<Result<usize>>()
    })?;

    let (mut redis, mut found) = (cluster.connect()?, 0.0);
    for board in 0..BOARDS {
        let set = move_back(&mut redis, &format!("board:{board}"))?;
        found += set.into_iter().map(|(_, score)| score).sum::<f64>();
    }
    assert_eq!(found, points as f64);
    assert!(move_back(&mut redis, "all-time")? == *all_time);
    println!("all {points} points are in the cluster, from before, during and after the move");
    println!("keys on each node: {:?}", cluster.key_counts()?);
    Ok(())
}

/// Adds points, wherever the boards are at home, and counts them.
fn play(boards: &Boards, cluster: &LocalCluster, home: &RwLock<Home>) -> Result<usize> {
    let (mut redis, mut points) = (cluster.connect()?, 0);
    loop {
        let (key, player) = (
            format!("board:{}", points % BOARDS),
            format!("player:{}", points % 37),
        );
        // The guard lasts until the write is done.
        let _score: f64 = match *home.read().unwrap() {
            Home::Process => boards.entry(&key).increment(&player, 1.0)?,
            Home::Cluster => redis.zincr(&key, &player, 1)?,
            Home::Nowhere => return Ok(points),
        };
        points += 1;
        if points % 10 == 0 {
            thread::sleep(Duration::from_millis(1));
        }
    }
}

fn move_out(boards: &Boards, cluster: &LocalCluster, home: &RwLock<Home>) -> Result {
    let mut mirror = Mirror::start(boards, cluster.urls(), 100_000)?;
    // The second batch has only what was written while the first was sent, and so on.
    for _ in 0..3 {
        while !mirror.follow(Duration::from_millis(10))? {}
    }
    let pause = mirror.cut_over(|| home.write().unwrap(), |mut home| *home = Home::Cluster)?;
    println!(
        "moved {} keys, and the writers paused for {pause:.1?}",
        boards.len()
    );
    Ok(())
}

fn move_back(redis: &mut ClusterConnection, key: &str) -> Result<SortedSet<String>> {
    let payload: Option<Vec<u8>> = redis::cmd("DUMP").arg(key).query(redis)?;
    Ok(match payload {
        Some(payload) => SortedSet::restore(&payload)?,
        // Redis has no empty sets, only absent keys.
        None => SortedSet::new(),
    })
}
