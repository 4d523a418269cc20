//! Tells the crate that `src/tests` is there. The package leaves it out, and this script with it.

fn main() {
    println!("cargo::rustc-cfg=skiprank_tests");
    println!("cargo::rerun-if-changed=src/tests/build.rs");
}
