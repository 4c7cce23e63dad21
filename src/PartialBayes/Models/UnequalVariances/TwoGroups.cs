using PartialBayes.Models.Mixture;
using PartialBayes.Rows;

namespace PartialBayes.Models.UnequalVariances;

/// <summary>The two groups of a design whose rows take just two values.</summary>
internal sealed class TwoGroups
{
    private readonly Design design;
    private readonly int[] groups;

    public TwoGroups(Design design)
    {
        bool Same(int one, int other) => Enumerable.Range(0, design.Columns)
            .All(j => design.Matrix[j * design.Samples + one] == design.Matrix[j * design.Samples + other]);

        this.design = design;
        groups = [.. Enumerable.Range(0, design.Samples).Select(sample => Same(sample, 0) ? 0 : 1)];
        int second = Array.IndexOf(groups, 1);
        bool justTwo = second > 0 && groups.Index().All(sample => sample.Item == 0 || Same(sample.Index, second));
        InputException.Require(
            justTwo && design.Complete.Rank == 2,
            "The unequal_variances model needs a design of exactly two groups, "
            + "with a mean for each and no other term.");
        InputException.Require(
            groups.CountBy(group => group).All(group => group.Value > 1),
            "The unequal_variances model needs two samples or more in each group.");
    }

    /// <summary>Each group's df and S². A group of tied values has no df: ties say nothing of the noise.</summary>
    public (double Df, double Variance)[] Split(NoiseRow row)
    {
        Span<double> counts = stackalloc double[2];
        Span<double> squares = stackalloc double[2];
        for (int j = 0; j < groups.Length && row.Df > 0; j++)
        {
            counts[groups[j]] += row.Pattern.RootWeights[j] > 0 ? 1 : 0;
            squares[groups[j]] += Math.Pow(row.Residuals.Span[j], 2) * row.Variance;
        }

        static (double, double) Of(double count, double squares) =>
            count > 1 && squares > 0 ? (Math.Min(count - 1, VarianceBins.LargestDf), squares / (count - 1)) : (0, 0);
        return [Of(counts[0], squares[0]), Of(counts[1], squares[1])];
    }

    /// <summary>The first group's share in the variance of T, for a direction in the row's basis.</summary>
    public double Share(Pattern pattern, double[] direction)
    {
        double[] basis = design.Basis(pattern);
        double[] samples = new double[design.Samples];
        for (int j = 0; j < direction.Length; j++)
        {
            Spans.AddScaled(samples, direction[j], basis.AsSpan(j * design.Samples));
        }

        return Math.Clamp(samples.Where((_, j) => groups[j] == 0).Sum(value => value * value), 0, 1);
    }
}
