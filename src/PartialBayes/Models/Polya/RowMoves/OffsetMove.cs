namespace PartialBayes.Models.Polya;

/// <summary>
/// Redraws the offsets: the part of a row's noise that least squares removed. They are kept in tree units, so they
/// scale with the row when it changes cluster; held in the data's units, a large design would pin the row's variance.
/// </summary>
internal sealed class OffsetMove(LatentSpace space, LaneRandom random)
{
    // Step sizes in the noise's standard deviations, times the root of the number of coordinates. Long steps pay under
    // noise that is near normal, and short ones are accepted under any, so they take turns.
    private const float ShortStep = 1.75f;
    private const float LongStep = 3.5f;
    private const float WalkStep = 1.5f;

    private readonly Floats[] normals = new Floats[Math.Max(space.Design.Samples, space.DenseColumns)];
    private readonly Floats[] proposal = new Floats[space.Design.Samples];
    private readonly Integers[] leaves = new Integers[space.Design.Samples];

    /// <summary>Offsets as they would be under normal noise.</summary>
    public void Start(LaneRows rows, Tree tree, Span<Floats> offsets)
    {
        offsets.Clear();
        random.FillNormal(normals.AsSpan(0, rows.Coordinates));
        rows.AddCombination(normals, (float)tree.Sd, offsets);
    }

    /// <summary>
    /// One Metropolis-Hastings step, which returns the new log density. Three turns in four leave normal noise
    /// invariant; the fourth is a random walk, for rows that an outlier has put far from it.
    /// </summary>
    public Floats Step(
        int turn,
        LaneRows rows,
        RowDensity density,
        Floats scale,
        Floats logDensity,
        Span<Floats> offsets,
        Integers moving)
    {
        bool walks = turn % 4 == 3;
        float sd = (float)density.Tree.Sd;
        float root = MathF.Sqrt(rows.Coordinates);
        float step = walks ? WalkStep / root : Math.Min((turn % 2 == 1 ? LongStep : ShortStep) / root, 1);
        float keep = walks ? 1 : MathF.Sqrt(1 - step * step);
        Span<Floats> proposed = proposal.AsSpan(0, offsets.Length);
        random.FillNormal(normals.AsSpan(0, rows.Coordinates));

        // Levels must stay, so beside them the coordinates shrink one by one.
        bool hasLevels = rows.Strata.Length > 0;
        for (int d = 0; hasLevels && d < rows.Coordinates; d++)
        {
            normals[d] += rows.Coordinate(d, offsets) * ((keep - 1) / (step * sd));
        }

        Floats shrinkage = Lanes.Of(hasLevels ? 1 : keep);
        for (int j = 0; j < offsets.Length; j++)
        {
            proposed[j] = offsets[j] * shrinkage;
        }

        rows.AddCombination(normals, step * sd, proposed);

        // The proposal that keeps normal noise is corrected by the growth of the offsets' squared length.
        Floats growth = default;
        for (int j = 0; !walks && j < offsets.Length; j++)
        {
            growth = Lanes.MultiplyAdd(proposed[j] - offsets[j], proposed[j] + offsets[j], growth);
        }

        Floats next = density.Log(rows, new Shifted(rows.Residuals, scale, proposed), leaves);
        Floats logRatio = next - logDensity + growth * (0.5f / (sd * sd));
        Integers accepted = moving & Vector.LessThan(random.LogUniform(), logRatio);
        for (int j = 0; j < offsets.Length; j++)
        {
            offsets[j] = Vector.ConditionalSelect(accepted, proposed[j], offsets[j]);
        }

        return Vector.ConditionalSelect(accepted, next, logDensity);
    }
}
