#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>
#include <ucontext.h>

void give_up(void);
void coroutine(void);

static jmp_buf escape;
static ucontext_t caller, callee;

void jump_out(void) { longjmp(escape, 1); }

void attempt(void) {
    if (!setjmp(escape)) give_up();
}

void start_coroutine(void) {
    getcontext(&callee);
    callee.uc_stack.ss_size = 1 << 16;
    callee.uc_stack.ss_sp = malloc(callee.uc_stack.ss_size);
    callee.uc_link = &caller;
    makecontext(&callee, coroutine, 0);
}

void resume(void) { swapcontext(&caller, &callee); }

void suspend(void) { swapcontext(&callee, &caller); }
