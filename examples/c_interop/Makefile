# `make run` builds a C program that calls Mini, which calls back into C.
MINIC ?= minic

primes: main.c primes.o
	$(CC) main.c primes.o -lm -o $@

primes.o: primes.mini
	$(MINIC) build -O2 -c $< -o $@

run: primes
	./primes

clean:
	rm -f primes primes.o

.PHONY: run clean
