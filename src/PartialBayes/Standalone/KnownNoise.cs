using MathNet.Numerics;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>A distribution of the noise that is taken as known. The named families have variance 1.</summary>
public sealed class KnownNoise
{
    private KnownNoise(Func<Doubles, Doubles> logDensity, double least = double.NegativeInfinity, double greatest = double.PositiveInfinity) =>
        (LogDensity, Least, Greatest) = (logDensity, least, greatest);

    /// <summary>The standard normal.</summary>
    public static KnownNoise Normal { get; } = new(x => x * x * -0.5);

    /// <summary>The double exponential.</summary>
    public static KnownNoise Laplace { get; } = new(x => Vector.Abs(x) * -Math.Sqrt(2));

    /// <summary>Up to a constant.</summary>
    internal Func<Doubles, Doubles> LogDensity { get; }

    internal double Least { get; }

    internal double Greatest { get; }

    /// <summary>Where a table's mass lies: its median, and half its interquartile range. Null for a family.</summary>
    internal (double Centre, double Width)? Bulk { get; private init; }

    /// <summary>Student's t, whose df must exceed 2 for it to have a variance.</summary>
    public static KnownNoise StudentT(double df)
    {
        InputException.Require(df is > 2 and <= 1e9, $"The t family's shape is its df, which must exceed 2 for a variance to exist (and be at most 1e9), not {df}. For fewer, give a tabulated density.");
        return new(x => Vector.Log(Doubles.One + x * x / (df - 2)) * (-(df + 1) / 2));
    }

    /// <summary>A density in proportion to exp(−|x / b|^shape): Laplace at shape 1, normal at 2.</summary>
    public static KnownNoise Subbotin(double shape)
    {
        double width = SubbotinWidth(shape);
        return new(x => -Spans.Exp(Vector.Log(Vector.Abs(x) / width + new Doubles(1e-300)) * shape));
    }

    /// <summary>A density whose log is interpolated linearly between points, and which is 0 outside them.</summary>
    /// <param name="x">Strictly ascending.</param>
    /// <param name="logDensity">Up to a constant. It may be −∞.</param>
    public static KnownNoise Tabulated(IReadOnlyList<double> x, IReadOnlyList<double> logDensity)
    {
        double[] points = [.. x], logs = [.. logDensity];
        InputException.Require(points.Length == logs.Length && points.Length >= 2, $"A tabulated density needs a value for each of two points or more; it has {logs.Length} for {points.Length}.");
        InputException.Require(points.All(double.IsFinite) && points.Zip(points.Skip(1)).All(pair => pair.First < pair.Second), "The points of a tabulated density must be finite and ascending.");
        InputException.Require(logs.All(log => log < double.PositiveInfinity) && logs.Any(double.IsFinite), "A tabulated density must be finite, not negative, and not all 0.");
        double At(double value)
        {
            int found = Array.BinarySearch(points, value), below = found >= 0 ? Math.Min(found, points.Length - 2) : ~found - 1;
            if (below < 0 || below == points.Length - 1)
            {
                return double.NegativeInfinity;
            }

            // Next to a zero, it is the density itself that is interpolated.
            double share = (value - points[below]) / (points[below + 1] - points[below]), left = logs[below], right = logs[below + 1];
            return double.IsFinite(left + right) ? left + share * (right - left) : Special.LogAdd(left + Math.Log(1 - share), right + Math.Log(share));
        }

        return new(
            values =>
            {
                for (int lane = 0; lane < Doubles.Count; lane++)
                {
                    values = Vector.WithElement(values, lane, At(values[lane]));
                }

                return values;
            },
            points[Math.Max(0, Array.FindIndex(logs, double.IsFinite) - 1)],
            points[Math.Min(points.Length - 1, Array.FindLastIndex(logs, double.IsFinite) + 1)])
        { Bulk = BulkOf(points, logs) };
    }

    internal static KnownNoise OfFamily(string family, double shape)
    {
        int which = Choices.Parse(family, ["normal", "laplace", "t", "subbotin"], "noise family");
        InputException.Require(double.IsNaN(shape) == which < 2, which < 2 ? $"The {family} family takes no shape." : $"The {family} family needs a shape.");
        return which switch { 0 => Normal, 1 => Laplace, 2 => StudentT(shape), _ => Subbotin(shape) };
    }

    /// <summary>The b that gives variance 1.</summary>
    internal static double SubbotinWidth(double shape)
    {
        InputException.Require(shape is >= 0.1 and <= 100, $"The Subbotin shape must be from 0.1 to 100, not {shape}.");
        return Math.Exp((SpecialFunctions.GammaLn(1 / shape) - SpecialFunctions.GammaLn(3 / shape)) / 2);
    }

    private static (double Centre, double Width) BulkOf(double[] points, double[] logs)
    {
        double top = logs.Max(), sum = 0;
        double[] masses = [.. points.Select((x, i) => sum += i == 0 ? 0 : (x - points[i - 1]) * (Math.Exp(logs[i] - top) + Math.Exp(logs[i - 1] - top)))];
        double Quantile(double share) => Array.FindIndex(masses, mass => mass >= share * sum) is var i
            ? double.Lerp(points[i - 1], points[i], (share * sum - masses[i - 1]) / (masses[i] - masses[i - 1]))
            : 0;
        return (Quantile(0.5), (Quantile(0.75) - Quantile(0.25)) / 2);
    }
}
