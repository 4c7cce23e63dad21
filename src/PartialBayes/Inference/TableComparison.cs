namespace PartialBayes.Inference;

/// <summary>The discoveries of two tests of the same rows.</summary>
internal sealed record TableComparison(TestTable Before, TestTable After)
{
    public const double FalseDiscoveryRate = 0.05;

    public int Kept => Count(before: true, after: true);

    public int Lost => Count(before: true, after: false);

    public int Gained => Count(before: false, after: true);

    private int Count(bool before, bool after) => Before.AdjustedPValue.Zip(After.AdjustedPValue)
        .Count(row => row.First <= FalseDiscoveryRate == before && row.Second <= FalseDiscoveryRate == after);
}
