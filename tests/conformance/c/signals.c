#include <signal.h>
#include <stdint.h>
#include <sys/time.h>
#include <unistd.h>

void tick(void);

static void on_alarm(int signal) { tick(); }

static void alarm_every(int microseconds) {
    struct itimerval timer = {{0, microseconds}, {0, microseconds}};
    setitimer(ITIMER_REAL, &timer, NULL);
}

void start_ticking(void) {
    signal(SIGALRM, on_alarm);
    alarm_every(1000);
}

void stop_ticking(void) { alarm_every(0); }

// Blocks the signal, sends it to the process, and takes it.
int32_t send_and_wait(void) {
    sigset_t signals;
    int taken;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    kill(getpid(), SIGTERM);
    sigwait(&signals, &taken);
    return taken;
}
