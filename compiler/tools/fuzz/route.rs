//! The ways that a program is taken through the compiler.

use fastrand::Rng;

use super::generate::pick;
use crate::backend::Cpu;
use crate::driver::Toolchain;
use crate::opt::{Level, PASSES, Pass, Pipeline};

#[derive(Clone)]
pub struct Route {
    /// The level that the pipeline comes from, if it is not a list of its own.
    pub level: Option<Level>,
    pub pipeline: Pipeline,
    /// Without one, the optimized IR is interpreted.
    pub toolchain: Option<Toolchain>,
    /// Whether the IR is verified after every pass, and not only after the last.
    pub is_watched: bool,
}

impl Route {
    pub fn through(pipeline: Pipeline) -> Self {
        Self { level: None, pipeline, toolchain: None, is_watched: false }
    }

    pub fn at(level: Level) -> Self {
        Self { level: Some(level), ..Self::through(Pipeline::for_level(level)) }
    }

    /// The interpreter after each level, and after passes in an order that depends on `seed`.
    pub fn usual(seed: u64) -> Vec<Self> {
        vec![Self::at(Level::O1), Self::at(Level::O2), Self::through(random_pipeline(seed))]
    }

    /// Native code for no passes and for each of the `interpreted` routes. These take `turn`s at
    /// collecting garbage on every allocation, at using Cranelift's optimizer, and at `-g`.
    pub fn native(interpreted: &[Self], toolchain: &Toolchain, turn: u64) -> Vec<Self> {
        let routes = [&[Self::at(Level::O0)], interpreted].concat();
        let count = routes.len() as u64;
        let (stressed, reoptimized) = (turn % count, turn / count % count);
        let build = |(number, route)| {
            let mut toolchain = toolchain.clone();
            toolchain.options.gc_stress |= number == stressed;
            toolchain.options.cranelift_optimizer |= number == reoptimized;
            toolchain.options.debug_info |= number == (stressed + reoptimized + 1) % count;
            Self { toolchain: Some(toolchain), ..route }
        };
        (0..).zip(routes).map(build).collect()
    }

    /// The same route, with only the first `count` passes.
    pub fn limited(&self, count: usize) -> Self {
        let mut route = self.clone();
        route.pipeline.passes.truncate(count);
        route
    }

    /// The options that make `minic run` take this route.
    pub fn options(&self) -> String {
        let names: Vec<_> = self.pipeline.passes.iter().map(|pass| pass.name).collect();
        let mut options = match self.level {
            Some(level) => format!("-{level} --verify"),
            None => format!("--passes {} --verify", quote(&names.join(","))),
        };
        match &self.toolchain {
            Some(toolchain) => {
                if toolchain.options.cpu == Cpu::Native {
                    options += " --cpu native";
                }
                if !toolchain.options.target.is_host() {
                    options += &format!(" --target {}", toolchain.options.target);
                }
                if toolchain.options.debug_info {
                    options += " -g";
                }
                if toolchain.options.gc_stress {
                    options += " --gc-stress";
                }
                if toolchain.options.cranelift_optimizer {
                    options += " --cranelift-opt on";
                }
            }
            None => options += " --interpret",
        }
        options
    }
}

/// `word` as a shell must be given it.
pub fn quote(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+_.,/".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    shlex::try_quote(word).unwrap_or_default().into_owned()
}

/// Many passes fire only on IR that others have tidied, so one time in four this starts as -O2 with
/// some passes dropped. The passes that -O2 never runs get extra turns.
fn random_pipeline(seed: u64) -> Pipeline {
    let mut rng = Rng::with_seed(!seed);
    let mut passes = Pipeline::for_level(Level::O2).passes;
    let is_unused = |pass: &&Pass| passes.iter().all(|used| used.name != pass.name);
    let unused: Vec<_> = PASSES.iter().copied().filter(is_unused).collect();
    let follows_o2 = rng.u32(0..4) == 0;
    passes.retain(|_| follows_o2 && rng.u32(0..3) > 0);
    for _ in 0..rng.u32(2..12) {
        let position = rng.u32(0..=passes.len() as u32);
        let choices = if rng.u32(0..5) == 0 && !unused.is_empty() { &unused } else { PASSES };
        passes.insert(position as usize, pick(&mut rng, choices));
    }
    Pipeline { passes }
}
