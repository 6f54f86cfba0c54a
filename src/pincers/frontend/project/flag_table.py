"""The flags of gcc and clang that Pincers knows, by what they do. Any other is an omission."""

from __future__ import annotations

import re
from dataclasses import dataclass


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns.split()), re.DOTALL)


def _switches(letter: str, names: str) -> str:
    """Patterns for `-fNAME`, `-fno-NAME` and `-fNAME=VALUE`."""
    return f" -{letter}(no-)?({'|'.join(names.split())})(=.*)? "


# How flags are spelled

LONG_FORMS = {
    "--ansi": "-ansi",
    "--assemble": "-S",
    "--compile": "-c",
    "--debug": "-g",
    "--define-macro": "-D",
    "--for-linker": "-Xlinker",
    "--imacros": "-imacros",
    "--include": "-include",
    "--include-directory": "-I",
    "--include-directory-after": "-idirafter",
    "--include-prefix": "-iprefix",
    "--include-with-prefix": "-iwithprefix",
    "--include-with-prefix-after": "-iwithprefix",
    "--include-with-prefix-before": "-iwithprefixbefore",
    "--language": "-x",
    "--library-directory": "-L",
    "--no-standard-includes": "-nostdinc",
    "--no-standard-libraries": "-nostdlib",
    "--optimize": "-O",
    "--output": "-o",
    "--specs": "-specs",
    "--std": "-std",
    "--target": "-target",
    "--trigraphs": "-trigraphs",
    "--undefine-macro": "-U",
}
VALUE_JOINED_OR_NEXT = (
    "-iwithprefixbefore", "-iwithprefix", "-iprefix", "-idirafter", "-isystem", "-isysroot",
    "-iquote", "-imacros", "-include", "-MF", "-MT", "-MQ", "-MJ",
    "-D", "-U", "-I", "-L", "-l", "-o", "-x", "-B", "-T",
)  # fmt: skip
"""A flag comes before any other that it starts with."""
VALUE_AFTER_EQUALS_OR_NEXT = frozenset((
    "-std", "-target", "--sysroot", "-specs", "--param", "-include-pch", "-arch", "-mllvm",
    "-Xclang", "-Xpreprocessor", "-Xlinker", "-Xassembler", "-z", "-u", "-e", "-A", "--config",
    "--serialize-diagnostics", "-dependency-file", "-aux-info", "-dumpbase", "-dumpbase-ext",
    "-dumpdir", "--gcc-toolchain", "-isystem-after", "-imultilib", "-ivfsoverlay",
))  # fmt: skip

STANDARD = re.compile(r"(c|gnu)(89|90|99|9x|11|1x|17|18|2x|23|2y)|iso9899:(199[09x]|199409|20\d\d)")
OLDER_SPELLINGS = {
    "-ansi": "-std=c90",
    "-std=c23": "-std=c2x",
    "-std=gnu23": "-std=gnu2x",
    "-std=iso9899:2024": "-std=c2x",
    "-fno-hosted": "-ffreestanding",
    "-fno-freestanding": "-fhosted",
}
"""Those that both compilers take, since exported tests are built with the user's."""

# Flags that give the code its meaning, and that clang gets as they are

PASSED_ON = _any_of(
    r"""
    -trigraphs -pthread -ffreestanding -fhosted -m(no-)?ms-bitfields -fpack-struct(=\d+)?
    -fno-pack-struct -fstrict-flex-arrays=\d -fno-builtin-\w+
    -f(no-)?((un)?signed-char|short-enums|short-wchar|common|gnu89-inline|ms-extensions|declspec)
    -f(no-)?(builtin|asm|dollars-in-identifiers|trigraphs)
    """
)

# Flags that keep the meaning of a program without undefined behaviour

_DIAGNOSTICS = r"""
    -w -W -W(?![lpa],).+ -pedantic(-errors)? --pedantic(-errors)? --(all|extra|no)-warnings
    -R(no-)?pass.* -Qunused-arguments --serialize-diagnostics=.* --(start|end)-no-unused-arguments
""" + _switches(
    "f",
    r"""diagnostics-[\w-]+ color-diagnostics ansi-escape-codes caret-diagnostics message-length
    max-errors error-limit show-column analyzer[\w-]* macro-backtrace-limit permissive
    tabstop max-include-depth large-source-files lax-vector-conversions
    track-macro-expansion bracket-depth crash-diagnostics""",
)
_OUTPUT = r"""
    -[cSEPvHCs] -CC -pipe --pipe --verbose -M(M?D?|[PG]) -M[FTQJ]=.* -dependency-file=.*
    -save-temps.* -aux-info=.* -dump(base|base-ext|dir)=.* -(no-)?canonical-prefixes -emit-llvm
    -(no-)?integrated-as -nostdinc -nostdlibinc -sys-header-deps -Q[ny]
    -Wa,(--noexecstack|--(no-|fatal-)warn\w*|-a[a-z]*(=[^,]*)?|-g[\w-]*|--gdwarf[\w-]*|-mbig-obj)
    -Wa,(--(no)?compress-debug-sections[\w=-]*|-m(relax-reloc|x86-used|branches-within)[\w=-]*)
""" + _switches(
    "f",
    r"""syntax-only dump-[\w-]+ opt-info[\w-]* stack-usage callgraph-info time-report time-trace
    verbose-asm ident record-(gcc-switches|command-line) random-seed pch-[\w-]+ integrated-as
    canonical-system-headers working-directory save-optimization-record addrsig""",
)
_DEBUGGING = r"-g[\w=-]* -pg? --coverage -coverage" + _switches(
    "f",
    r"""(debug|file|macro|profile|coverage)-prefix-map debug-[\w-]+ var-tracking[\w-]*
    (standalone|limit)-debug(-info)? eliminate-unused-debug-\w+ dwarf2-cfi-asm
    (asynchronous-)?unwind-tables omit-frame-pointer test-coverage coverage-(mapping|mcdc)
    profile-(arcs|generate|use|instr-generate|instr-use|update|abs-path|correction|dir)
    emit-struct-debug-\w+ profile-(values|exclude-files|filter-files|partial-training)
    condition-coverage patchable-function-entry keep-(inline|static)-\w+""",
)
_OPTIMISATION = r"--param=.*" + _switches(
    "f",
    r"""lto[\w-]* fat-lto-objects use-linker-plugin whole-program-vtables split-lto-unit
    (function|data)-sections strict-aliasing delete-null-pointer-checks inline-[\w-]+
    unroll-(all-)?loops peel-loops (un)?switch-loops split-loops tree-[\w-]+ ipa-[\w-]+
    (slp-)?vectorize vect-cost-model align-\w+ min-function-alignment schedule-insns2? gcse[\w-]*
    optimize-(sibling-calls|strlen) reorder-[\w-]+ partial-inlining conserve-stack jump-tables
    merge-constants zero-initialized-in-bss toplevel-reorder unit-at-a-time defer-pop
    strength-reduce expensive-optimizations rename-registers web tracer crossjumping peephole2?
    move-loop-invariants prefetch-loop-arrays predictive-commoning graphite[\w-]* loop-[\w-]+
    guess-branch-probability if-conversion2? shrink-wrap caller-saves thread-jumps ivopts
    aggressive-loop-optimizations isolate-erroneous-paths-\w+ builtin-\w+ strict-enums
    semantic-interposition plt visibility[\w-]* tls-model direct-access-external-data
    strict-volatile-bitfields split-wide-types early-inlining devirtualize[\w-]* whole-program
    (allocation-)?dce dse cse-[\w-]+ function-cse rerun-[\w-]+ ira-[\w-]+ ssa-\w+ code-hoisting
    (sel-|modulo-)?sched[\w-]* selective-scheduling2? forward-propagate store-merging split-paths
    indirect-inlining branch-[\w-]+ bit-tests section-anchors stack-reuse printf-return-value
    limit-function-alignment auto-profile live-patching lifetime-dse force-addr regmove""",
)
_HARDENING = (
    r"-fno-allow-store-data-races -fno-sanitize-coverage=.*"
    + _switches(
        "f",
        r"""stack-clash-protection stack-check trivial-auto-var-init zero-call-used-regs
        zero-init-padding-bits sanitize-(recover|trap|undefined-trap-on-error|address-[\w-]+)
        sanitize-(ignorelist|blacklist|memory-track-origins|minimal-runtime)""",
    )
    + _switches(
        "m",
        r"""red-zone omit-leaf-frame-pointer indirect-branch[\w-]* function-return retpoline[\w-]*
        harden-sls stack-protector-guard[\w-]* (preferred|incoming)-stack-boundary stackrealign
        stack-alignment skip-rax-setup record-mcount fentry nop-mcount tls-dialect vzeroupper
        accumulate-outgoing-args outline-atomics fix-cortex-a53-\d+ prefer-vector-width""",
    )
)
_LINKING = r"""
    -shared -static(-pie|-libgcc|-lib\w+san)? -shared-libgcc -(no-)?pie -rdynamic -fuse-ld=.*
    -z=(?!muldefs).*
"""
_OUR_DEFAULTS = r"""
    -f(input|exec)-charset=(UTF|utf)-?8 -ffp-contract=off -fexcess-precision=(standard|fast)
    -mfpmath=sse -fsigned-bitfields -fno-unsigned-bitfields -mlittle-endian -mabi=(sysv|lp64)
    -fno-(openmp(-simd)?|rounding-math|signaling-nans|rtti|threadsafe-statics|use-cxa-atexit)
    -fno-trapv -f(no-)?wrapv-pointer -fextended-identifiers -std=(c|gnu)\+\+\w+
    -stdlib=.* --sysroot=/ -isysroot=/
    -specs=/usr/lib/rpm/redhat/redhat-(hardened|annobin)-\w+ -specs=/usr/share/dpkg/pie-\w+\.specs
"""
KEEPS_MEANING = _any_of(
    " ".join(
        (_DIAGNOSTICS, _OUTPUT, _DEBUGGING, _OPTIMISATION, _HARDENING, _LINKING, _OUR_DEFAULTS)
    )
)
"""A flag with a value is matched as `FLAG=VALUE`."""

LINKER_OPTION_WITH_VALUE = _any_of(r"-z -h -T --?(rpath(-link)?|soname|Map|version-script|script)")
LINKER_KEEPS_MEANING = _any_of(
    r"""
    -z=?(?!=?muldefs).+ -h=.* -O\d -[sSxE()] -B(static|dynamic|symbolic[\w-]*)
    --?(rpath(-link)?|soname|Map|version-script|build-id|hash-style|sort-\w+|dependency-file)(=.*)?
    --(no-)?(as-needed|gc-sections|whole-archive|export-dynamic|undefined|relax|fatal-warnings)
    --((start|end)-group|(push|pop)-state|strip-\w+|warn-[\w-]+|print-[\w-]+|cref|eh-frame-hdr)
    --((en|dis)able-new-dtags|exclude-libs=.*|compress-debug-sections=.*)
    """
)

NOT_HOSTED = _any_of(r"-nostdlib -nostartfiles -nodefaultlibs -nolibc -T=.* --?script=.*")
"""The program brings its own start-up code, library or layout."""
OTHER_MACHINE = _any_of(
    r"""
    -m(cpu|mcu|fpu|float-abi|abi)=.* -m(thumb|arm|thumb-interwork|big-endian|x32|16)
    -arch=.* -specs=.* --sysroot=.* -isysroot=.*
    """
)
INSTRUCTION_SET = _any_of(
    r"""
    -m(arch|cpu)=.*
    -m(no-)?(mmx|3dnowa?|s?sse[\d.a]*|avx[\w.-]*|fma4?|f16c|bmi2?|lzcnt|popcnt|abm|aes|vaes|sha|adx)
    -m(no-)?(pclmul|vpclmulqdq|gfni|crc32|cx16|movbe|rdrnd|rdseed|xsave\w*|fxsr|prfchw|rtm|shstk)
    -mgeneral-regs-only
    """
)
"""They choose among this machine's instructions, if clang takes them for it."""


# Flags that matter only to some code


@dataclass(frozen=True)
class Caveat:
    """What is not modelled of some flags, and how to tell that a file may depend on it."""

    flags: re.Pattern[str]
    reason: str
    in_text: str
    """A pattern for the file and the user's headers."""
    in_floating_point: bool = False
    """It matters to any code that computes with floating-point numbers."""


FLOATING_POINT = Caveat(
    _any_of(
        r"""
        -Ofast -f(fast-math|finite-math-only|unsafe-math-optimizations|associative-math)
        -f(reciprocal-math|approx-func|cx-limited-range|cx-fortran-rules|rounding-math|float-store)
        -fno-(signed-zeros|math-errno|honor-nans|honor-infinities) -fsignaling-nans
        -ffp-(contract|model)=.* -fdenormal-fp-math=.* -mfpmath=.*
        -m(no-80387|no-fp-ret-in-387|soft-float|daz-ftz|recip.*)
        """
    ),
    "it changes floating-point results, and proofs follow IEEE 754. Build this file without it",
    # Constant expressions are folded before they reach the IR, so the text counts too.
    in_text=r"\b(NAN|INFINITY|HUGE_VAL\w?|math_errhandling)\b|__builtin_(nan|inf|huge_val)"
    r"|IEC_(60)?559|__(ASSOCIATIVE|RECIPROCAL|ROUNDING)_MATH__|__SUPPORT_SNAN__|FLT_EVAL_METHOD"
    r"|_SOFT_FLOAT",
    in_floating_point=True,
)
CAVEATS = (
    FLOATING_POINT,
    Caveat(
        _any_of(r"-fopenmp(-simd|=\w+)?"),
        "OpenMP's directives are not modelled. Build this file without it",
        in_text=r"\bomp\b",
    ),
    Caveat(
        _any_of(r"-fsanitize=.*"),
        "the file asks the compiler for its sanitizers. Use a build without them",
        in_text=r"__has_(feature|extension)\s*\(\s*(\w+_sanitizer|safe_stack)|__[a-z]+san_\w+",
    ),
    Caveat(
        _any_of(r"-m(tune|cmodel|branch-protection)=.*"),
        "the file tests a macro that it may define. Build this file without it",
        in_text=r"__tune_|__code_model_|__AARCH64_CMODEL_|__ARM_FEATURE_(BTI|PAC|GCS)",
    ),
)
