"""Floating point."""

from pincers.libc.facts import ARITHMETIC, Fact, Facts
from pincers.libc.hints import Hint, Hints
from pincers.libc.row import Row, declared_in, in_all_precisions

ROWS = [
    *declared_in(
        "math.h",
        *in_all_precisions(Row("double acos(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double acosh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double asin(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double asinh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double atan(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double atan2(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(Row("double atanh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double cbrt(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double ceil(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="ceil"))
        ),
        *in_all_precisions(
            Row(
                "double copysign(double x, double y)",
                ARITHMETIC,
                Hints(Hint.STATELESS, traced_as="copysign"),
            )
        ),
        *in_all_precisions(Row("double cos(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double cosh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double erf(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double erfc(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double exp(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double exp10(double x)", ARITHMETIC)),
        *in_all_precisions(Row("double exp2(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double expm1(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double fabs(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="fabs"))
        ),
        *in_all_precisions(
            Row("double fdim(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(Row("int finite(double x)", ARITHMETIC)),
        *in_all_precisions(
            Row("double floor(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="floor"))
        ),
        *in_all_precisions(
            Row("double fma(double x, double y, double z)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row(
                "double fmax(double x, double y)",
                ARITHMETIC,
                Hints(Hint.STATELESS, traced_as="fmax"),
            )
        ),
        *in_all_precisions(
            Row(
                "double fmin(double x, double y)",
                ARITHMETIC,
                Hints(Hint.STATELESS, traced_as="fmin"),
            )
        ),
        *in_all_precisions(
            Row("double fmod(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        Row(
            "double frexp(double x, int *exponent)",
            Facts(Fact.CONFINED, writes=("exponent",)),
            Hints(Hint.STATELESS),
        ),
        Row(
            "float frexpf(float x, int *exponent)",
            Facts(Fact.CONFINED, writes=("exponent",)),
            Hints(Hint.STATELESS),
        ),
        Row("long double frexpl(long double x, int *exponent)", hints=Hints(Hint.STATELESS)),
        *in_all_precisions(
            Row("double hypot(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(Row("int ilogb(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int isinf(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int isnan(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double ldexp(double x, int exponent)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(Row("double lgamma(double x)", hints=Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("long long llrint(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="llrint"))
        ),
        *in_all_precisions(
            Row(
                "long long llround(double x)",
                ARITHMETIC,
                Hints(Hint.STATELESS, traced_as="llround"),
            )
        ),
        *in_all_precisions(Row("double log(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double log10(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double log1p(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double log2(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double logb(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("long lrint(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="lrint"))
        ),
        *in_all_precisions(
            Row("long lround(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="lround"))
        ),
        Row(
            "double modf(double x, double *whole)",
            Facts(Fact.CONFINED, writes=("whole",)),
            Hints(Hint.STATELESS),
        ),
        Row(
            "float modff(float x, float *whole)",
            Facts(Fact.CONFINED, writes=("whole",)),
            Hints(Hint.STATELESS),
        ),
        Row("long double modfl(long double x, long double *whole)", hints=Hints(Hint.STATELESS)),
        *in_all_precisions(
            Row("double nan(const char *tag)", Facts(Fact.CONFINED), Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row(
                "double nearbyint(double x)",
                ARITHMETIC,
                Hints(Hint.STATELESS, traced_as="nearbyint"),
            )
        ),
        *in_all_precisions(
            Row("double nextafter(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row("double pow(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row("double remainder(double x, double y)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row("double remquo(double x, double y, int *quotient)", hints=Hints(Hint.STATELESS))
        ),
        *in_all_precisions(
            Row("double rint(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="rint"))
        ),
        *in_all_precisions(
            Row("double round(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="round"))
        ),
        *in_all_precisions(Row("double roundeven(double x)", hints=Hints(traced_as="roundeven"))),
        *in_all_precisions(
            Row("double scalbn(double x, int exponent)", ARITHMETIC, Hints(Hint.STATELESS))
        ),
        *in_all_precisions(Row("double sin(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double sinh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double sqrt(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="sqrt"))
        ),
        *in_all_precisions(Row("double tan(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double tanh(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("double tgamma(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(
            Row("double trunc(double x)", ARITHMETIC, Hints(Hint.STATELESS, traced_as="trunc"))
        ),
        *in_all_precisions(Row("int __finite(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int __fpclassify(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int __isinf(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int __isnan(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
        *in_all_precisions(Row("int __signbit(double x)", ARITHMETIC, Hints(Hint.STATELESS))),
    ),
    *declared_in(
        "fenv.h",
        Row("int fesetround(int mode)", Facts(Fact.SETS_ROUNDING)),
        Row("int fesetenv(const fenv_t *environment)", Facts(Fact.SETS_ROUNDING)),
        Row("int feupdateenv(const fenv_t *environment)", Facts(Fact.SETS_ROUNDING)),
        Row("int fesetmode(const femode_t *modes)", Facts(Fact.SETS_ROUNDING)),
    ),
]
