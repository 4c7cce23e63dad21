namespace PartialBayes.SharedNoise.Contrasts;

/// <summary>Whether shared noise is taken out of a contrast, or else why its test is the plain one.</summary>
internal enum Verdict
{
    TakenOut,
    TooFewRows,
    LittleShared,
    DiffersAlongPatterns,
    ManyRowsChanged,
    LosesDiscoveries,
}

/// <summary>What the shared noise is for some contrasts, and whether a random split could have put it there.</summary>
/// <param name="Verdict">As far as the residuals and the estimates decide it.</param>
/// <param name="Adjustment">What taking it out would do. It has no rows when too few can teach it.</param>
internal sealed record Removal(Verdict Verdict, Adjustment Adjustment);
