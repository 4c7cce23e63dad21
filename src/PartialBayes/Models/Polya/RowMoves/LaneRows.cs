using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Up to a vector's width of rows, one in each lane. A missing sample has residual 0 and no part in the basis, so it
/// adds the same constant to every density that is compared. Spare lanes are rows with every sample missing.
/// </summary>
internal sealed class LaneRows
{
    /// <summary>A cap on log (S / σ), so that the noise's square fits in a float.</summary>
    public const float LargestLogScale = 30;

    // Null when every coordinate of the noise is latent: rows that are tested against the prior alone.
    private readonly Floats[]? basis;

    // For such rows only: 1 for each sample that is present, and else 0.
    private readonly Floats[] observed = [];

    public LaneRows(ReadOnlySpan<NoiseRow> rows, LatentSpace space, bool symmetric)
    {
        Design design = space.Design;
        int samples = design.Samples;
        Count = rows.Length;
        Residuals = new Floats[samples];
        bool priorOnly = rows[0].Df == 0;
        bool complete = rows.Length == Lanes.Count;
        foreach (NoiseRow row in rows)
        {
            complete &= ReferenceEquals(row.Pattern, design.Complete);
        }

        if (priorOnly)
        {
            observed = new Floats[samples];
        }
        else
        {
            basis = complete ? space.Complete : new Floats[space.Complete.Length];
            Strata = space.Strata;
        }

        Coordinates = priorOnly ? samples : space.DenseColumns;
        for (int lane = 0; lane < rows.Length; lane++)
        {
            NoiseRow row = rows[lane];
            Observed += samples - row.Pattern.RootWeights.AsSpan().Count(0.0);
            if (priorOnly)
            {
                SetLane(observed, lane, Array.ConvertAll(row.Pattern.RootWeights, weight => weight > 0 ? 1.0 : 0));
                continue;
            }

            LogSd = Vector.WithElement(LogSd, lane, (float)(Math.Log(row.Variance) / 2));
            Df = Vector.WithElement(Df, lane, (float)row.Df);

            // A symmetric model cannot tell a row from its negative, so both get the same numbers.
            ReadOnlySpan<float> residuals = row.Residuals.Span;
            int firstNonzero = residuals.IndexOfAnyExcept(0);
            float sign = symmetric && firstNonzero >= 0 && residuals[firstNonzero] < 0 ? -1 : 1;
            for (int j = 0; j < samples; j++)
            {
                Residuals.Flat()[j * Lanes.Count + lane] = sign * residuals[j];
            }

            if (!complete)
            {
                SetLane(basis!, lane, space.Directions(row.Pattern));
            }
        }
    }

    public int Count { get; }

    /// <summary>The number of values that are not missing, in all lanes.</summary>
    public int Observed { get; }

    /// <summary>The number of latent coordinates, beside the strata's levels.</summary>
    public int Coordinates { get; }

    /// <inheritdoc cref="LatentSpace.Strata"/>
    public int[][] Strata { get; } = [];

    /// <summary>How far each sample moves with its stratum's level.</summary>
    public ReadOnlySpan<Floats> Levels => basis.AsSpan(Coordinates * Residuals.Length);

    /// <summary>Divided by S.</summary>
    public Floats[] Residuals { get; }

    /// <summary>log S.</summary>
    public Floats LogSd { get; }

    public Floats Df { get; }

    /// <summary>The lower quartile, over the values, of an offset's standard deviation under unit noise.</summary>
    public double OffsetSpread()
    {
        var leverages = new Floats[Residuals.Length];
        for (int i = 0; i < basis!.Length; i++)
        {
            leverages[i % leverages.Length] += basis[i] * basis[i];
        }

        // Missing values come first, with a leverage of 0.
        Span<float> sorted = leverages.Flat();
        sorted.Sort();
        return Math.Sqrt(sorted[sorted.Length - Observed + Observed / 4]);
    }

    public static void SetLane(Floats[] target, int lane, ReadOnlySpan<double> values)
    {
        Span<float> flat = target.Flat();
        for (int i = 0; i < values.Length; i++)
        {
            flat[i * Lanes.Count + lane] = (float)values[i];
        }
    }

    /// <summary>What takes <see cref="Residuals"/> to the tree's units, for rows whose log σ is given.</summary>
    public Floats Scale(Floats logSd, Tree tree) =>
        Lanes.Exp(Vector.MinNative(LogSd - logSd, Lanes.Of(LargestLogScale))) * (float)tree.Sd;

    /// <summary>One of the offsets' coordinates.</summary>
    public Floats Coordinate(int d, ReadOnlySpan<Floats> offsets)
    {
        Floats sum = default;
        for (int j = 0; j < offsets.Length; j++)
        {
            sum = Lanes.MultiplyAdd(basis![d * offsets.Length + j], offsets[j], sum);
        }

        return sum;
    }

    /// <summary>target += factor × the basis times the coordinates.</summary>
    public void AddCombination(ReadOnlySpan<Floats> coordinates, float factor, Span<Floats> target)
    {
        for (int d = 0; d < Coordinates; d++)
        {
            Floats coordinate = coordinates[d] * factor;
            if (basis is null)
            {
                target[d] = Lanes.MultiplyAdd(observed[d], coordinate, target[d]);
                continue;
            }

            ReadOnlySpan<Floats> column = basis.AsSpan(d * target.Length, target.Length);
            for (int j = 0; j < target.Length; j++)
            {
                target[j] = Lanes.MultiplyAdd(column[j], coordinate, target[j]);
            }
        }
    }
}
