using System.Numerics;
using MathNet.Numerics;

namespace PartialBayes.Numerics;

/// <summary>
/// xoshiro256++, started from a seed and a stream number. The draws are written out here so that a seed's numbers
/// never change with a dependency.
/// </summary>
internal sealed class RandomStream
{
    private const double LargestLogVariance = 690;

    private static readonly double[] LogFactorials =
        [.. Enumerable.Range(0, 2048).Select(SpecialFunctions.FactorialLn)];

    private ulong first, second, third, fourth;
    private double spareNormal = double.NaN;
    private NormalBuffer? quickNormals;

    public RandomStream(ulong seed, ulong stream)
    {
        first = Mix(Mix(seed) + stream);
        second = Mix(first);
        third = Mix(second);
        fourth = Mix(third);
    }

    /// <summary>One step of SplitMix64.</summary>
    public static ulong Mix(ulong value)
    {
        value += 0x9e3779b97f4a7c15;
        value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
        value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
        return value ^ (value >> 31);
    }

    public ulong Bits()
    {
        ulong result = BitOperations.RotateLeft(first + fourth, 23) + first;
        ulong shifted = second << 17;
        third ^= first;
        fourth ^= second;
        second ^= third;
        first ^= fourth;
        third ^= shifted;
        fourth = BitOperations.RotateLeft(fourth, 45);
        return result;
    }

    /// <summary>Never 0 or 1.</summary>
    public double Uniform() => ((long)(Bits() >> 12) + 0.5) * (1.0 / (1L << 52));

    public int Below(int limit) => (int)(Uniform() * limit);

    public bool Accepts(double logRatio) => logRatio >= 0 || Math.Log(Uniform()) < logRatio;

    /// <summary>Later normals are made in vectors, and so have single precision and differ between paths.</summary>
    public void UseQuickNormals() => quickNormals ??= new(new(this));

    /// <summary>Marsaglia's polar method, which gives two at a time.</summary>
    public double Normal()
    {
        if (quickNormals is not null)
        {
            return quickNormals.Next();
        }

        double result = spareNormal;
        spareNormal = double.NaN;
        while (double.IsNaN(result))
        {
            double x = 2 * Uniform() - 1;
            double y = 2 * Uniform() - 1;
            double square = x * x + y * y;
            if (square < 1)
            {
                double factor = Math.Sqrt(-2 * Math.Log(square) / square);
                result = x * factor;
                spareNormal = y * factor;
            }
        }

        return result;
    }

    /// <summary>Marsaglia and Tsang's method. Below shape 1 it can underflow: use <see cref="LogGamma"/>.</summary>
    public double Gamma(double shape)
    {
        if (shape < 1)
        {
            return Math.Exp(LogGamma(shape));
        }

        double mode = shape - 1.0 / 3;
        double spread = 1 / Math.Sqrt(9 * mode);
        while (true)
        {
            double x = Normal();
            double root = 1 + spread * x;
            double cube = root * root * root;
            double u = Uniform();
            double square = x * x;
            if (root <= 0)
            {
                continue;
            }

            // The log of the chance of acceptance is at least −x⁴ / (108 × mode × min(1, root)).
            bool squeezed = (1 - u) * 108 * mode * double.MinNative(1, root) > square * square;
            if (squeezed || Math.Log(u) < square / 2 + mode * (1 - cube + Math.Log(cube)))
            {
                return mode * cube;
            }
        }
    }

    public double LogGamma(double shape) =>
        shape < 1 ? Math.Log(Gamma(shape + 1)) + Math.Log(Uniform()) / shape : Math.Log(Gamma(shape));

    /// <summary>The log of a variance from the given law, kept where its exponential is finite.</summary>
    public double LogVariance(InverseChiSquare law)
    {
        double shape = law.Df / 2;
        double logOfBoost = shape < 1 ? Math.Log(Uniform()) / shape : 0;
        double gamma = Gamma(shape < 1 ? shape + 1 : shape);
        return Math.Min(LargestLogVariance, Math.Log(shape * law.Scale / gamma) - logOfBoost);
    }

    /// <summary>An index, with chances in proportion to the weights.</summary>
    public int Pick(ReadOnlySpan<double> weights, double total)
    {
        double rest = Uniform() * total;
        for (int index = 0; index < weights.Length - 1; index++)
        {
            rest -= weights[index];
            if (!(rest >= 0))
            {
                return index;
            }
        }

        return Math.Max(0, weights.Length - 1);
    }

    /// <summary>
    /// Hörmann's transformed rejection with a squeeze (BTRS, 1993), for a chance up to ½ and a mean from 10. The
    /// letters and constants are his.
    /// </summary>
    public int LargeBinomial(int trials, double chance)
    {
        double sd = Math.Sqrt(trials * chance * (1 - chance));
        double b = 1.15 + 2.53 * sd;
        double a = -0.0873 + 0.0248 * b + 0.01 * chance;
        while (true)
        {
            double u = Uniform() - 0.5;
            double v = Uniform();
            double edge = 0.5 - Math.Abs(u);
            double count = Math.Floor((2 * a / edge + b) * u + trials * chance + 0.5);
            if (count < 0 || count > trials)
            {
                continue;
            }

            if (edge >= 0.07 && v * b <= 0.92 * b - 4.2)
            {
                return (int)count;
            }

            int mode = (int)((trials + 1.0) * chance);
            int k = (int)count;
            double logWays =
                LogFactorial(mode) + LogFactorial(trials - mode) - LogFactorial(k) - LogFactorial(trials - k);
            double logMass = logWays + (k - mode) * Math.Log(chance / (1 - chance));
            if (Math.Log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= logMass)
            {
                return k;
            }
        }
    }

    // Stirling's series beyond the table.
    private static double LogFactorial(int k) => k < LogFactorials.Length
        ? LogFactorials[k]
        : (k + 0.5) * Math.Log(k) - k + Constants.LogSqrt2Pi + 1 / (12.0 * k);
}
