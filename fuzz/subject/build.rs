//! Shrinks nodes and shards, so that short inputs split and merge them.

fn main() {
    println!("cargo::rustc-cfg=skiprank_tiny");
    println!("cargo::rerun-if-changed=build.rs");
}
