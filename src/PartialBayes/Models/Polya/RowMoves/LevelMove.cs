namespace PartialBayes.Models.Polya;

/// <summary>
/// Redraws the level of each stratum, with a verdict of its own. Moved together, many levels could take only short
/// steps.
/// </summary>
internal sealed class LevelMove(LatentSpace space, LaneRandom random)
{
    // In the noise's standard deviations.
    private const float WalkStep = 1.5f;

    private readonly Floats[] changes = new Floats[space.Strata.Length];
    private readonly Integers[] leaves = new Integers[space.Design.Samples];

    /// <summary>Adds levels as they would be under normal noise.</summary>
    public void Start(LaneRows rows, Tree tree, Span<Floats> offsets)
    {
        random.FillNormal(changes.AsSpan(0, rows.Strata.Length));
        for (int stratum = 0; stratum < rows.Strata.Length; stratum++)
        {
            Shift(rows.Strata[stratum], rows.Levels, changes[stratum] * (float)tree.Sd, offsets);
        }
    }

    /// <summary>
    /// One Metropolis-Hastings step for each level, which returns the rows' new log density. Three turns in four draw
    /// it afresh as under normal noise; the fourth is a random walk, for a stratum with an outlier.
    /// </summary>
    public Floats Step(int turn, LaneRows rows, Tree tree, Floats scale, Span<Floats> offsets, Integers moving)
    {
        bool walks = turn % 4 == 3;
        float sd = (float)tree.Sd;
        ReadOnlySpan<Floats> direction = rows.Levels;
        random.FillNormal(changes);
        Floats total = default;
        for (int stratum = 0; stratum < changes.Length; stratum++)
        {
            int[] samples = rows.Strata[stratum];
            Floats level = default;
            foreach (int j in samples)
            {
                level = Lanes.MultiplyAdd(offsets[j], direction[j], level);
            }

            Floats change = walks ? changes[stratum] * (WalkStep * sd) : changes[stratum] * sd - level;
            Floats correction = walks ? default : change * (level + level + change) * (0.5f / (sd * sd));
            Span<Integers> found = leaves.AsSpan(0, samples.Length);
            var stays = new OnLine(rows.Residuals, scale, offsets, direction, default);
            var moves = new OnLine(rows.Residuals, scale, offsets, direction, change);
            Floats before = tree.LogDensity(new Among(stays, samples), found);
            Floats after = tree.LogDensity(new Among(moves, samples), found);
            Integers accepted = moving & Vector.LessThan(random.LogUniform(), after - before + correction);
            Shift(samples, direction, Vector.ConditionalSelect(accepted, change, default), offsets);
            total += Vector.ConditionalSelect(accepted, after, before);
        }

        return total;
    }

    private static void Shift(int[] samples, ReadOnlySpan<Floats> direction, Floats change, Span<Floats> offsets)
    {
        foreach (int j in samples)
        {
            offsets[j] = Lanes.MultiplyAdd(direction[j], change, offsets[j]);
        }
    }
}
