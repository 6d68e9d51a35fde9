//! The choice of vector instructions.

use std::process::Command;

/// The choice is made once in a process, so this test runs itself again for each name.
#[test]
fn the_environment_names_the_vector_path() {
    const EXPECTED: &str = "THINPLATE_TEST_EXPECTED_PATH";
    if let Ok(expected) = std::env::var(EXPECTED) {
        return assert_eq!(thinplate_image::vector_path(), expected);
    }
    #[cfg(target_arch = "x86_64")]
    let widest = if pulp::x86::V3::is_available() {
        "avx2"
    } else {
        "scalar"
    };
    #[cfg(not(target_arch = "x86_64"))]
    let widest = "scalar";
    for (named, expected) in [("scalar", "scalar"), ("avx2", widest), ("native", widest)] {
        let run = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "vector::the_environment_names_the_vector_path"])
            .env("THINPLATE_SIMD", named)
            .env(EXPECTED, expected)
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&run.stdout);
        assert!(printed.contains("ok. 1 passed"), "{named}: {printed}");
    }
}
