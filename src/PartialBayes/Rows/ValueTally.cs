using System.Numerics.Tensors;
using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Counts and sums over the values and residuals, kept for the warnings and the model check.</summary>
internal sealed class ValueTally(int samples)
{
    // Format 1 has no pairs of rows.
    private const int Sums = 15, SumsInFormat1 = 12;

    // A tie is stark from one sample in this many: at a row's least value, where imputing puts it, and elsewhere.
    private const int StarkAtFloor = 30, StarkElsewhere = 8;

    private double[] sums = new double[Sums];

    public ref double Finite => ref sums[0];

    public ref double Infinite => ref sums[1];

    public ref double Fractional => ref sums[2];

    public ref double Zeros => ref sums[3];

    public ref double Tied => ref sums[4];

    /// <summary>Rows whose residuals have a shape: those with 2 df or more.</summary>
    public ref double Shaped => ref sums[5];

    // Over those rows, with residuals u of length 1: Σu³ and Σu⁴ less its mean under normal noise; the squares of
    // both; and what divides them to give the noise's skewness and its kurtosis relative to 3.
    public ref double Cubes => ref sums[6];

    public ref double CubesSquared => ref sums[7];

    public ref double CubesUnit => ref sums[8];

    public ref double Fourths => ref sums[9];

    public ref double FourthsSquared => ref sums[10];

    public ref double FourthsUnit => ref sums[11];

    // Over some pairs of those rows: their number, Σ(u · u′)², and its mean when the rows are independent.
    public ref double Pairs => ref sums[12];

    public ref double PairSquares => ref sums[13];

    public ref double PairExpected => ref sums[14];

    public double Least { get; set; } = double.PositiveInfinity;

    public double Greatest { get; set; } = double.NegativeInfinity;

    /// <summary>For each sample, Σu².</summary>
    public double[] SampleSquares { get; private init; } = new double[samples];

    /// <summary>For each sample, the mean of Σu² when all samples are alike.</summary>
    public double[] SampleExpected { get; private init; } = new double[samples];

    public static ValueTally Sum(ValueTally[] parts)
    {
        var total = new ValueTally(parts[0].SampleSquares.Length);
        foreach (ValueTally part in parts)
        {
            Spans.AddScaled(total.sums, 1, part.sums);
            Spans.AddScaled(total.SampleSquares, 1, part.SampleSquares);
            Spans.AddScaled(total.SampleExpected, 1, part.SampleExpected);
            total.Least = Math.Min(total.Least, part.Least);
            total.Greatest = Math.Max(total.Greatest, part.Greatest);
        }

        return total;
    }

    /// <summary>Takes a row's finite values, and returns their sum.</summary>
    public double AddValues(ReadOnlySpan<double> values)
    {
        Doubles sums = default;
        Longs zeros = default, wholes = default;
        Doubles least = new(Least), greatest = new(Greatest);
        foreach (Doubles value in values.Vectors())
        {
            // True is −1.
            sums += value;
            zeros -= Vector.Equals(value, Doubles.Zero);
            wholes -= Vector.Equals(value, Vector.Floor(value));
            least = Vector.MinNative(least, value);
            greatest = Vector.MaxNative(greatest, value);
        }

        double sum = Vector.Sum(sums);
        long zeroCount = Vector.Sum(zeros), wholeCount = Vector.Sum(wholes);
        foreach (double value in values[(values.Length / Doubles.Count * Doubles.Count)..])
        {
            sum += value;
            zeroCount += value == 0 ? 1 : 0;
            wholeCount += value == Math.Floor(value) ? 1 : 0;
            least = Vector.MinNative(least, new Doubles(value));
            greatest = Vector.MaxNative(greatest, new Doubles(value));
        }

        // Few rows set a record.
        if (least != new Doubles(Least) || greatest != new Doubles(Greatest))
        {
            Least = Math.Min(Least, TensorPrimitives.Min(values));
            Greatest = Math.Max(Greatest, TensorPrimitives.Max(values));
        }

        Finite += values.Length;
        Zeros += zeroCount;
        Fractional += values.Length - wholeCount;
        return sum;
    }

    /// <param name="residuals">Weighted, not scaled.</param>
    /// <param name="squares">Their sum of squares.</param>
    /// <param name="freedom">1 − leverage for each observed sample, else 0.</param>
    /// <param name="df">Its sum.</param>
    public void AddResiduals(ReadOnlySpan<double> residuals, double squares, ReadOnlySpan<double> freedom, double df)
    {
        double freedomSquares = Spans.Dot(freedom, freedom);
        var (cubes, fourths) = AddSquares(residuals, 1 / Math.Sqrt(squares));
        Spans.AddScaled(SampleExpected, 1 / df, freedom);
        double expected = 3 * freedomSquares / (df * (df + 2));
        Shaped++;
        Cubes += cubes;
        CubesSquared += cubes * cubes;
        CubesUnit += Math.Max(0, 2 * freedomSquares - df) / (df * Math.Sqrt(df));
        Fourths = Fourths + fourths - expected;
        FourthsSquared += (fourths - expected) * (fourths - expected);
        FourthsUnit += expected;
    }

    /// <summary>
    /// Counts a row's largest tie if it is stark, as imputing leaves them. Otherwise it counts three times the share of
    /// pairs that tie, which passes 3% when values are rounded to a thirtieth of the noise or more coarsely.
    /// </summary>
    public void AddTies(ReadOnlySpan<double> sorted)
    {
        double largest = 0, pairs = 0;
        for (int start = 0, end; start < sorted.Length; start = end)
        {
            end = start + 1;
            while (end < sorted.Length && sorted[end] == sorted[start])
            {
                end++;
            }

            int tied = end - start;
            int stark = start == 0
                ? Math.Max(2, sorted.Length / StarkAtFloor)
                : Math.Max(3, sorted.Length / StarkElsewhere);
            largest = tied >= stark ? Math.Max(largest, tied) : largest;
            pairs += tied * (tied - 1.0);
        }

        Tied += largest > 0 ? largest : 3 * pairs / Math.Max(1, sorted.Length - 1);
    }

    public void Write(Writer writer)
    {
        writer.Array(sums);
        writer.Number(Least);
        writer.Number(Greatest);
        writer.Array(SampleSquares);
        writer.Array(SampleExpected);
    }

    public static ValueTally Read(Reader reader, int samples) => new(0)
    {
        sums = reader.Version < 2
            ? [.. reader.Array<double>(SumsInFormat1), .. new double[Sums - SumsInFormat1]]
            : reader.Array<double>(Sums),
        Least = reader.Number(),
        Greatest = reader.Number(),
        SampleSquares = reader.Array<double>(samples),
        SampleExpected = reader.Array<double>(samples),
    };

    // Adds each u² to its sample's sum, and returns Σu³ and Σu⁴.
    private (double Cubes, double Fourths) AddSquares(ReadOnlySpan<double> residuals, double unit)
    {
        ReadOnlySpan<Doubles> vectors = residuals.Vectors();
        Span<Doubles> bySample = SampleSquares.Vectors();
        Doubles cubeLanes = default, fourthLanes = default;
        for (int i = 0; i < vectors.Length; i++)
        {
            Doubles u = vectors[i] * unit;
            Doubles square = u * u;
            bySample[i] += square;
            cubeLanes += square * u;
            fourthLanes += square * square;
        }

        double cubes = Vector.Sum(cubeLanes), fourths = Vector.Sum(fourthLanes);
        for (int j = vectors.Length * Doubles.Count; j < residuals.Length; j++)
        {
            double u = residuals[j] * unit;
            SampleSquares[j] += u * u;
            cubes += u * u * u;
            fourths += u * u * (u * u);
        }

        return (cubes, fourths);
    }
}
