namespace PartialBayes.Reference;

/// <summary>Rows that share a variance.</summary>
internal sealed class Cluster(double variance)
{
    public double Variance { get; set; } = variance;

    public int Size { get; set; }
}
