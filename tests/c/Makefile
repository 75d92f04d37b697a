# One build of the C core, its tests and its example. The top Makefile runs this from the root.
BUILD ?= release
OUT := build/c/$(BUILD)

# The core reads the floating-point flags, which Clang keeps only with -ftrapping-math.
FLAGS := -std=c11 -ftrapping-math -Wall -Wextra -Wpedantic -Wvla -Werror -Icsrc/include -MMD -MP
LIBRARIES := -pthread -lm
NAMES := $(patsubst tests/c/%.c,%,$(wildcard tests/c/*/test_*.c))
QEMU := qemu-aarch64 -L /usr/aarch64-linux-gnu

ifeq ($(BUILD),release)
FLAGS += -O3
else ifeq ($(BUILD),address)
FLAGS += -Og -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
else ifeq ($(BUILD),thread)
FLAGS += -Og -g1 -fsanitize=thread
NAMES := base/test_threads
else ifeq ($(BUILD),one-lane)
FLAGS += -O1 -DJT_ONE_LANE
else ifeq ($(BUILD),clang)
CC := clang
FLAGS += -O3
else ifeq ($(BUILD),aarch64)
CC := aarch64-linux-gnu-gcc
FLAGS += -O3
EMULATOR := $(QEMU)
else ifeq ($(BUILD),clang-aarch64)
CC := clang --target=aarch64-linux-gnu
# Clang 14 cannot keep the floating-point flags on this target, and warns of that.
FLAGS += -O3 -Wno-ignored-pragmas -Wno-unsupported-floating-point-opt
EMULATOR := $(QEMU)
else ifeq ($(BUILD),mingw)
CC := x86_64-w64-mingw32-gcc
FLAGS += -O1
LIBRARIES :=
SUFFIX := .exe
else
$(error unknown BUILD "$(BUILD)")
endif

# Threads start for any amount of work, so that small tests reach them.
FLAGS += -DJT_WORK_PER_THREAD=1
WRAPS := $(foreach name,malloc calloc realloc free pthread_create,-Wl,--wrap=$(name))

objects = $(patsubst %.c,$(OUT)/%.o,$(1))
CORE := $(call objects,$(shell find csrc -name '*.c' -not -path '*/examples/*'))
SUPPORT := $(call objects,$(wildcard tests/c/*.c))
EXAMPLE := $(OUT)/lcm_eigenvalue$(SUFFIX)

.PHONY: tests example programs
.SECONDARY:

tests: $(NAMES:%=$(OUT)/tests/c/%.passed)
	@echo "$(BUILD): $(words $(NAMES)) passed, 0 failed"

%.passed: %.test
	@$(EMULATOR) $<

example: $(EXAMPLE)
	@$(EMULATOR) $< > $<.txt
	@grep '^eigenvalue 5.10107784607e+23' $<.txt

programs: $(EXAMPLE)
	@echo "$(BUILD): built $<"

%.test: %.o $(CORE) $(SUPPORT)
	@$(CC) $(FLAGS) $^ $(WRAPS) $(LIBRARIES) -o $@

$(EXAMPLE): $(OUT)/csrc/examples/lcm_eigenvalue.o $(CORE)
	@$(CC) $(FLAGS) $^ $(LIBRARIES) -o $@

$(OUT)/%.o: %.c tests/c/Makefile
	@mkdir -p $(@D)
	@$(CC) $(FLAGS) -c $< -o $@

-include $(shell find $(OUT) -name '*.d' 2> /dev/null)
