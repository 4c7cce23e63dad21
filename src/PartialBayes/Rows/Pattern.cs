using System.Numerics.Tensors;
using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>The design as one row sees it: weighted, and without the samples that the row lacks.</summary>
/// <param name="Factor">
/// A packed upper triangle. Column j turns the weighted design into the j-th vector of an orthonormal basis
/// (Q = √W X F), so the coefficients' unscaled covariance is F Fᵀ. For an aliased column it is a combination that gives
/// zero.
/// </param>
/// <param name="Aliased">1 for each column that those before it explain.</param>
/// <param name="RootWeights">√W, with 0 for a missing sample. Empty when the model needs no residuals.</param>
internal sealed record Pattern(double[] Factor, byte[] Aliased, double[] RootWeights)
{
    /// <summary>A contrast that adds less than this share of its length to those before it adds nothing.</summary>
    public const double LeastNewShare = 1e-6;

    // As in R's lm.
    private const double RankTolerance = 1e-7;

    // A column that one pass shrinks below this share has lost digits, and gets another.
    private const double SecondPass = 0.1;

    // A correlation's pivot may be this far below 0 from rounding, and counts as 0 up to the second.
    private const double NegativePivot = -1e-6, ZeroPivot = 1e-12;

    public int Rank { get; } = Aliased.AsSpan().Count((byte)0);

    /// <summary>A bit for each sample that the row lacks. Empty if it lacks none, or there is no formula.</summary>
    public byte[] Gaps { get; init; } = [];

    public bool Lacks(int sample) => sample / 8 < Gaps.Length && (Gaps[sample / 8] >> (sample % 8) & 1) == 1;

    public static byte[] GapsOf(double[] rootWeights)
    {
        byte[] gaps = rootWeights.AsSpan().Contains(0) ? new byte[(rootWeights.Length + 7) / 8] : [];
        for (int sample = 0; gaps.Length > 0 && sample < rootWeights.Length; sample++)
        {
            gaps[sample / 8] |= (byte)(rootWeights[sample] == 0 ? 1 << (sample % 8) : 0);
        }

        return gaps;
    }

    public ReadOnlySpan<double> Column(int j) => Factor.AsSpan(j * (j + 1) / 2, j + 1);

    /// <summary>
    /// Gram-Schmidt, twice where needed. MathNet's QR reveals no rank, and is too slow to run once for each row.
    /// </summary>
    /// <param name="matrix">The design, column by column.</param>
    /// <param name="rootWeights">√W.</param>
    /// <param name="basis">Receives Q, column by column, with zeros for aliased columns.</param>
    /// <param name="work">Checked for cancellation.</param>
    public static Pattern Factorize(double[] matrix, double[] rootWeights, Span<double> basis, Work work)
    {
        int samples = rootWeights.Length, columns = matrix.Length / samples;
        double[] factor = new double[columns * (columns + 1) / 2];
        byte[] aliased = new byte[columns];
        Span<double> norms = stackalloc double[columns];
        Span<double> overlaps = stackalloc double[columns];
        for (int j = 0; j < columns; j++)
        {
            work.Check();
            Span<double> column = basis.Slice(j * samples, samples);
            Span<double> recipe = factor.AsSpan(j * (j + 1) / 2, j + 1);
            TensorPrimitives.Multiply(matrix.AsSpan(j * samples, samples), rootWeights, column);
            norms[j] = Math.Sqrt(Spans.Dot(column, column));
            recipe[j] = 1;
            double norm = norms[j];
            for (int pass = 0; pass < 2 && (pass == 0 || norm < SecondPass * norms[j]); pass++)
            {
                GramSchmidt.Residualize(column, basis[..(j * samples)], overlaps);
                for (int k = 0; k < j; k++)
                {
                    if (overlaps[k] != 0)
                    {
                        Spans.AddScaled(recipe[..(k + 1)], -overlaps[k], factor.AsSpan(k * (k + 1) / 2));
                    }
                }

                norm = Math.Sqrt(Spans.Dot(column, column));
            }

            if (norm > RankTolerance * norms[j])
            {
                TensorPrimitives.Multiply(column, 1 / norm, column);
                TensorPrimitives.Multiply(recipe, 1 / norm, recipe);
                continue;
            }

            aliased[j] = 1;
            column.Clear();
            for (int k = 0; k < j; k++)
            {
                recipe[k] = Math.Abs(recipe[k]) * norms[k] > RankTolerance * norms[j] ? recipe[k] : 0;
            }
        }

        return new(factor, aliased, rootWeights);
    }

    /// <summary>The pattern of summary statistics: F Fᵀ is the given correlation, which may be singular.</summary>
    public static Pattern OfCorrelation(int columns, Func<int, int, double> correlation)
    {
        double[] factor = new double[columns * (columns + 1) / 2];
        for (int j = columns - 1; j >= 0; j--)
        {
            double pivot = 0;
            for (int i = j; i >= 0; i--)
            {
                double rest = correlation(i, j);
                for (int k = j + 1; k < columns; k++)
                {
                    rest -= factor[k * (k + 1) / 2 + i] * factor[k * (k + 1) / 2 + j];
                }

                if (i == j)
                {
                    InputException.Require(
                        rest > NegativePivot, "The coefficients' covariance is not positive semi-definite.");
                    pivot = rest > ZeroPivot ? Math.Sqrt(rest) : 0;
                }

                factor[j * (j + 1) / 2 + i] = pivot > 0 ? rest / pivot : 0;
            }
        }

        return new(factor, new byte[columns], []);
    }

    /// <summary>Fills in Fᵀc, a contrast's loadings on the basis, and returns whether it can be estimated.</summary>
    public bool Load(double[] contrast, Span<double> loadings)
    {
        bool estimable = true;
        for (int j = 0; j < contrast.Length; j++)
        {
            double load = Spans.Dot(Column(j), contrast);
            bool aliased = Aliased[j] != 0;
            loadings[j] = aliased ? 0 : load;
            estimable &= aliased
                ? Math.Abs(load) <= RankTolerance * AbsoluteDot(Column(j), contrast)
                : !double.IsNaN(load);
        }

        return estimable;
    }

    public void Write(Writer writer)
    {
        writer.Array(Factor);
        writer.Array(Aliased);
        writer.Array(RootWeights);
        writer.Array(Gaps);
    }

    public static Pattern Read(Reader reader, int columns, int samples) => new(
        Factor: reader.Array<double>(columns * (columns + 1) / 2),
        Aliased: reader.Array<byte>(columns),
        RootWeights: reader.Array<double>(samples))
    {
        Gaps = reader.Version < 3 ? [] : reader.Array<byte>(),
    };

    private static double AbsoluteDot(ReadOnlySpan<double> left, double[] right)
    {
        double sum = 0;
        for (int j = 0; j < left.Length; j++)
        {
            sum += Math.Abs(left[j] * right[j]);
        }

        return sum;
    }
}
