//! Rebuilds when a shipped definition is added or changed, which `include_dir!` cannot notice.

fn main() {
    println!("cargo::rerun-if-changed=../../devices");
}
