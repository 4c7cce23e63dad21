using PartialBayes.Rows;

namespace PartialBayes.Inference;

/// <summary>Finds each row's T for a set of contrasts. One instance serves one thread.</summary>
internal sealed class Projection(Design design, double[][] contrasts)
{
    // Contrast m loads on the row's basis as Fᵀc; the directions are those loadings made orthonormal, and
    // `overlaps` is the triangle that does so.
    private readonly double[][] loadings = [.. contrasts.Select(_ => new double[design.Columns])];
    private readonly double[][] overlaps = [.. contrasts.Select((_, m) => new double[m + 1])];
    private readonly double[] scaled = new double[design.Columns], coordinates = new double[contrasts.Length];
    private Pattern? loaded;

    public bool Estimable { get; private set; }

    /// <summary>The number of independent contrasts.</summary>
    public int Rank { get; private set; }

    /// <summary>Orthonormal vectors in the row's basis that span the contrasts. The array is never changed.</summary>
    public double[][] Directions { get; private set; } = [];

    /// <summary>The first contrast's standard error for unit variance.</summary>
    public double Unscaled => overlaps[0][0];

    /// <summary>The first contrast's estimate.</summary>
    public double Estimate { get; private set; }

    /// <summary>The length of T, in the units of the noise.</summary>
    public double Size { get; private set; }

    public void Load(Pattern pattern, ReadOnlySpan<double> unscaled)
    {
        if (ReferenceEquals(pattern, loaded) && unscaled.IsEmpty)
        {
            return;
        }

        (loaded, Estimable) = (pattern, true);
        var directions = new double[contrasts.Length][];
        Rank = 0;
        for (int m = 0; m < contrasts.Length; m++)
        {
            for (int j = 0; j < scaled.Length; j++)
            {
                scaled[j] = unscaled.IsEmpty || contrasts[m][j] == 0 ? contrasts[m][j] : contrasts[m][j] * unscaled[j];
                double load = Spans.Dot(pattern.Column(j), scaled);
                Estimable &= pattern.Aliased[j] == 0 ? !double.IsNaN(load) : Math.Abs(load) <= 1e-7 * AbsoluteDot(pattern.Column(j), scaled);
                loadings[m][j] = pattern.Aliased[j] == 0 ? load : 0;
            }

            double[] direction = [.. loadings[m]];
            for (int earlier = 0, found = 0; earlier < m; earlier++)
            {
                if (overlaps[earlier][earlier] > 0)
                {
                    overlaps[m][earlier] = Spans.Dot(direction, directions[found]);
                    Spans.AddScaled(direction, -overlaps[m][earlier], directions[found++]);
                }
            }

            double norm = Math.Sqrt(Spans.Dot(direction, direction));
            overlaps[m][m] = norm > 1e-6 * Math.Sqrt(Spans.Dot(loadings[m], loadings[m])) ? norm : 0;
            if (overlaps[m][m] > 0)
            {
                System.Numerics.Tensors.TensorPrimitives.Divide(direction, norm, direction);
                directions[Rank++] = direction;
            }
        }

        Directions = Rank == directions.Length ? directions : directions[..Rank];
        Estimable &= Rank > 0;
    }

    /// <summary>Returns whether the row has a T.</summary>
    public bool Load(RowBlock block, int row)
    {
        int columns = design.Columns;
        bool summary = block.Unscaled.Length > 0;
        Load(block.PatternOf(row, design), summary ? block.Unscaled.AsSpan(row * columns, columns) : []);
        ReadOnlySpan<double> effects = block.Effects.AsSpan(row * columns, columns);
        double floor = summary && block.Rows[row] is { Variance: 0, Mean: var mean } && double.IsFinite(mean) ? Math.Abs(mean) : 0;
        for (int m = 0; m < contrasts.Length; m++)
        {
            double[] weights = summary ? contrasts[m] : loadings[m];
            double estimate = 0, magnitude = floor;
            for (int j = 0; j < columns; j++)
            {
                double term = weights[j] == 0 ? 0 : weights[j] * effects[j];
                (estimate, magnitude) = (estimate + term, magnitude + Math.Abs(term));
            }

            estimate = Math.Abs(estimate) <= LeastSquares.Rounding * magnitude ? 0 : estimate;
            Estimate = m == 0 ? estimate : Estimate;
            coordinates[m] = overlaps[m][m] > 0 ? (estimate - Spans.Dot(coordinates.AsSpan(0, m), overlaps[m])) / overlaps[m][m] : 0 * estimate;
        }

        Size = Math.Sqrt(Spans.Dot(coordinates, coordinates));
        return Estimable && !double.IsNaN(Size);
    }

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
