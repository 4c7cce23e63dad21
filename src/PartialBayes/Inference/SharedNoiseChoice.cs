using PartialBayes.SharedNoise;
using PartialBayes.SharedNoise.Contrasts;

namespace PartialBayes.Inference;

/// <summary>Whether one contrast of a whole fit has its shared noise taken out, and the evidence for that.</summary>
/// <param name="Verdict">The choice, or its reason.</param>
/// <param name="Candidate">What taking it out does, or would have done.</param>
/// <param name="Comparison">Null when the choice was made without it.</param>
internal sealed record SharedNoiseChoice(Verdict Verdict, Adjustment Candidate, TableComparison? Comparison)
{
    public Adjustment Chosen => Verdict == Verdict.TakenOut ? Candidate : Adjustment.None(Candidate.Contrasts);

    public static SharedNoiseChoice Of(ContrastEstimates plain, WhitenedNoise learned, Work work)
    {
        FittedRows fit = plain.Noise;
        var remover = new NoiseRemover(fit.Rows, fit.Covariates, learned.Structure, learned.Variances, work);
        var (verdict, candidate) = remover.Remove(plain.Tested.Weights);
        if (verdict != Verdict.TakenOut)
        {
            return new(verdict, candidate, null);
        }

        // What the plain test calls a discovery is itself beyond chance, along whatever pattern it lies.
        TestTable before = new Tester(plain, 0, null, work).Test();
        TestTable after = new Tester(AdjustedEstimates.Of(plain, candidate), 0, null, work).Test();
        var comparison = new TableComparison(before, after);
        bool loses = comparison.Lost > Math.Min(comparison.Kept, comparison.Gained);
        return new(loses ? Verdict.LosesDiscoveries : verdict, candidate, comparison);
    }
}
