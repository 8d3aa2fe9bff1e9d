//! Mini inside processes that C controls: signals, shared libraries and limits.
//! What can be said in a test file is in `tests/conformance/c`.

use std::os::unix::process::ExitStatusExt;

use crate::common::{Sandbox, have_aarch64};
use crate::runtime::built;

const LIBRARY: &str = "
extern fn call_back();
var calls = 0;
export fn count() -> int { calls += 1; return calls; }
export fn dive(n: int) -> int { return n < 0 ? 0 : dive(n + 1) / dive(n + 2); }
export fn visit_c() { call_back(); }";

/// Each test supplies the body of `main`.
const HOST: &str = r#"
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
static char *page;
static void *library;
static long call(void *library, char *name) { return ((long (*)(long))dlsym(library, name))(0); }
static void *load(char *path) { void *it = dlopen(path, RTLD_NOW); printf("%ld\n", call(it, "count")); fflush(stdout); return it; }
static void leave_with_7(int signal) { _exit(7); }
static void unprotect(int signal, siginfo_t *fault, void *context) { mprotect(fault->si_addr, 1, PROT_READ | PROT_WRITE); }
static void *dive(void *unused) { return (void *)call(library, "dive"); }
static void *load_and_unload(void *path) { dlclose(load(path)); return NULL; }
static void on_thread(void *(*run)(void *), void *argument, size_t stack) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack);
    pthread_create(&thread, &attributes, run, argument);
    pthread_join(thread, NULL);
}
void call_back(void) { *(volatile char *)"read-only" = 1; }
"#;

/// A sandbox with `LIBRARY` as `a.so` and as `b.so`.
fn with_libraries() -> Sandbox {
    let sandbox = Sandbox::with("library.mini", LIBRARY);
    sandbox.minic(&["build", "-c", "library.mini"]).succeeds();
    assert_eq!(sandbox.run("cc", &["-shared", "library.o", "-o", "a.so"]).exits(0).stderr, "");
    std::fs::copy(sandbox.path("a.so"), sandbox.path("b.so")).unwrap();
    sandbox
}

fn build_host(sandbox: &Sandbox, main: &str) {
    sandbox.write("host.c", format!("{HOST} int main(void) {{ {main} }}"));
    sandbox.run("cc", &["host.c", "-rdynamic", "-ldl", "-lpthread", "-o", "host"]).succeeds();
}

/// The signal that ends `script`.
fn fatal_signal(sandbox: &Sandbox, script: &str) -> Option<i32> {
    let script = format!("ulimit -c 0; {script}");
    sandbox.command("sh").args(["-c", &script]).output().unwrap().status.signal()
}

#[test]
fn an_unloaded_library_leaves_nothing_of_its_code_installed() {
    let sandbox = with_libraries();
    for (steps, output) in [
        (r#"dlclose(load("./a.so"));"#, "1\n"),
        (r#"dlclose(load("./a.so")); load("./a.so");"#, "1\n1\n"),
        (r#"library = load("./a.so"); load("./b.so"); dlclose(library);"#, "1\n1\n"),
        (r#"library = load("./a.so"); dlclose(load("./b.so")); dlclose(library);"#, "1\n1\n"),
        (r#"on_thread(load_and_unload, "./a.so", 1 << 20);"#, "1\n"),
    ] {
        build_host(&sandbox, &format!("signal(SIGSEGV, leave_with_7); {steps} *page = 1;"));
        assert_eq!(sandbox.run("./host", &[]).exits(7).stdout, output, "{steps}");
    }
}

#[test]
fn overflow_is_reported_on_any_stack_and_after_faults_that_the_host_handled() {
    let sandbox = with_libraries();
    for steps in [
        r#"library = load("./a.so"); on_thread(dive, NULL, 64 << 20);"#,
        r#"library = load("./a.so"); load("./b.so"); on_thread(dive, NULL, 256 << 10);"#,
        r#"struct sigaction action = {.sa_sigaction = unprotect, .sa_flags = SA_SIGINFO};
           sigaction(SIGSEGV, &action, NULL);
           library = load("./a.so");
           page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
           *page = 1;
           dive(NULL);"#,
    ] {
        build_host(&sandbox, steps);
        let message = sandbox.run("./host", &[]).fails(101);
        assert_eq!(message, "runtime error: stack overflow\n", "{steps}");
    }
}

#[test]
fn a_fault_in_c_is_no_overflow_however_large_the_stack_may_grow() {
    let sandbox = with_libraries();
    build_host(&sandbox, r#"call(load("./a.so"), "visit_c");"#);
    let signal = fatal_signal(&sandbox, "ulimit -s $(ulimit -Hs); exec ./host");
    assert_eq!(signal, Some(libc::SIGSEGV));
}

#[test]
fn a_sent_sigsegv_does_what_it_would_to_c() {
    let source = r#"extern fn raise(signal: int32); fn main() { raise(11); print("alive"); }"#;
    let sandbox = built(source, &[]);
    assert_eq!(fatal_signal(&sandbox, "exec ./prog"), Some(libc::SIGSEGV));
    assert_eq!(sandbox.run("sh", &["-c", "trap '' SEGV; exec ./prog"]).succeeds(), "alive\n");
}

#[test]
#[cfg(target_os = "linux")]
fn most_of_a_memory_limit_can_be_used_and_used_again() {
    let source = "var latest: [byte];
        fn fill(megabytes: int) { latest = new [byte; megabytes << 20]; latest[5] = 1; }
        fn main(kept: int, passing: int) {
            var first = new [[int]; kept << 4];
            for i in 0..len(first) { first[i] = new [int; 8000]; }
            for _i in 0..20 { fill(passing); }
            print(len(first) >> 4, len(latest) >> 20);
        }";
    let sandbox = built(source, &[]);
    for script in ["ulimit -d 300000; ./prog 1 40", "ulimit -d 100000; ./prog 50 1"] {
        let sizes = script.split_once("./prog ").unwrap().1;
        assert_eq!(sandbox.run("sh", &["-c", script]).succeeds(), format!("{sizes}\n"));
    }
    let sandbox = built("fn main(n: int) { print(len(new [byte; n << 20]) >> 20); }", &[]);
    assert_eq!(sandbox.run("sh", &["-c", "ulimit -d 300000; ./prog 200"]).succeeds(), "200\n");
}

/// Apple's code runs under QEMU here: its listing assembles as ELF, and `f` reads the stack as
/// Apple packs it.
#[test]
#[cfg(target_arch = "x86_64")]
fn apples_packed_stack_arguments_overwrite_nothing() {
    const PROGRAM: &str = "
        extern fn f(a: int, b: int, c: int, d: int, e: int, f: int, g: int, h: int,
                    i: int32, j: byte, k: int32, l: int32) -> int;
        fn call(x: int, y: int) -> int { return f(0, 0, 0, 0, 0, 0, 0, 0, -1, 2, 3, y) + x; }";
    const CALLER: &str = r#"
        #include <stdio.h>
        long call(long, long);
        long f(long a, long b, long c, long d, long e, long f, long g, long h, long ij, long kl) {
            printf("%d %d %d %d\n", (int)ij, (unsigned char)(ij >> 32), (int)kl, (int)(kl >> 32));
            return 0;
        }
        int main(void) {
            register long x19 asm("x19") = -1, x20 asm("x20") = -1;
            asm volatile("" : "+r"(x19), "+r"(x20));
            call(1, 4);
            asm volatile("" : "+r"(x19), "+r"(x20));
            printf("%ld %ld\n", x19, x20);
        }"#;
    if !have_aarch64() {
        return;
    }
    let sandbox = Sandbox::with("p.mini", PROGRAM);
    let listing = sandbox.minic(&["build", "-S", "--target", "aarch64-apple-darwin", "p.mini"]);
    sandbox.write("p.s", format!(".globl call\n{}", listing.succeeds()));
    sandbox.write("caller.c", CALLER);
    sandbox.run("aarch64-linux-gnu-gcc", &["-O2", "caller.c", "p.s", "-o", "p"]).succeeds();
    let output = sandbox.run("qemu-aarch64", &["-L", "/usr/aarch64-linux-gnu", "p"]).succeeds();
    assert_eq!(output, "-1 2 3 4\n-1 -1\n");
}
