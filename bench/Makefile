CFLAGS = -O2 -Wall -I/usr/include/suitesparse -isystem /usr/include/siconos -isystem /usr/include/siconos/numerics

OUT = $(HOME)/.cache/sparselcp-bench

all: $(OUT)/factor $(OUT)/siconos.so

$(OUT)/factor: factor.c clock.h | $(OUT)
	$(CC) $(CFLAGS) $< -o $@ -lcholmod -lumfpack -lklu -ldmumps_seq -lm

$(OUT)/siconos.so: siconos.c | $(OUT)
	$(CC) $(CFLAGS) -shared -fPIC $< -o $@ -lsiconos_numerics

$(OUT):
	mkdir -p $@
