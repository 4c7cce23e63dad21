using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Inference;

/// <summary>One row's estimate of a contrast, and what its null distribution depends on.</summary>
/// <param name="Estimate">Of the first contrast. A row without a T has one only among summary statistics.</param>
/// <param name="Unscaled">The standard error of least squares for unit variance.</param>
/// <param name="Length">That of T over all the contrasts, in the units of the noise. NaN without a T.</param>
/// <param name="Directions">The tested subspace, in the row's basis.</param>
internal readonly record struct RowEstimate(double Estimate, double Unscaled, double Length, double[][] Directions)
{
    /// <summary>The estimate before any shared noise was taken out.</summary>
    public double Unadjusted { get; init; } = Estimate;

    /// <summary>The variance of T, over the row's variance.</summary>
    public double Factor { get; init; } = 1;

    /// <summary>What T adds to the coordinate of least squares: not 0 when it is a median.</summary>
    public double Offset { get; init; }

    public bool IsEstimable => !double.IsNaN(Length);
}

/// <summary>
/// One contrast, or the several of an F test, for every row. Least squares, medians and shared noise each make one.
/// Tables, boundaries, limma's fields and reports only read it.
/// </summary>
/// <param name="Tested">What was estimated.</param>
/// <param name="Blocks">The rows, in the blocks of the fit.</param>
/// <param name="Noise">The variances that T's is a multiple of, and what was learned of them.</param>
internal sealed record ContrastEstimates(TestedContrasts Tested, RowEstimate[][] Blocks, FittedRows Noise)
{
    /// <summary>Turns the model's law of T into that of these estimates.</summary>
    public Func<NullDistribution, NullDistribution> Law { get; init; } = ofModel => ofModel;

    public RowEstimate this[int index]
    {
        get
        {
            var (block, row) = Noise.Rows.Locate(index);
            return Blocks[block][row];
        }
    }

    /// <summary>A number for every row: NaN for one that has no T.</summary>
    public double[] Each(Func<RowEstimate, double> select)
    {
        double[] values = new double[Noise.Rows.Count];
        int index = 0;
        foreach (RowEstimate[] block in Blocks)
        {
            foreach (RowEstimate row in block)
            {
                values[index++] = row.IsEstimable ? select(row) : double.NaN;
            }
        }

        return values;
    }

    /// <summary>A row as the model sees it.</summary>
    /// <param name="blockIndex">Its block.</param>
    /// <param name="row">Its place there.</param>
    /// <param name="scale">The fit's scale of variance for it.</param>
    /// <param name="reach">The largest size that will be asked for.</param>
    public RowQuery Query(int blockIndex, int row, double scale, double reach)
    {
        RowBlock block = Noise.Rows.Blocks[blockIndex];
        NoiseRow noise = block.Noise(row, Noise.Design, scale);
        bool unmeasured = block.KinshipOf(row) == Kinship.Unmeasured;
        if (unmeasured || !(noise.Variance > 0))
        {
            noise = noise with { Variance = 0, Df = 0 };
        }

        ref RowEstimate estimate = ref Blocks[blockIndex][row];
        double shift = estimate.Offset == 0 ? 0 : estimate.Offset / Math.Sqrt(scale);
        bool inFit = block.Rows[row].Informs && !unmeasured && !Noise.Borrowed;
        return new(noise, inFit, estimate.Directions, reach, shift);
    }
}
