using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Normal;

/// <summary>
/// The slots over which G is averaged: nodes of log variance for its atoms, and then inverse χ² laws for G0. A weight
/// is shared between the two nearest slots.
/// </summary>
internal sealed class VarianceGrid
{
    private const double Step = 0.025, ScaleStep = 0.2;
    private const int Scales = 81;

    // The node at or below each multiple of Step, which saves a search.
    private readonly int[] guide;

    public VarianceGrid(VarianceBins bins, ProcessPrior prior)
    {
        // Fine wherever some row's variance may lie, and ever coarser away from there.
        double[] centres = [.. Enumerable.Range(0, bins.Length).SelectMany(bin => new[]
        {
            Math.Log(bins.Posterior(bin, 0, prior.Base[0]).Scale), Math.Log(bins.HalfSquares[0][bin] / bins.HalfDf[0][bin]),
        }.Take(prior.LearnsBase ? 2 : 1)).Order()];
        var nodes = new List<double>();
        int near = 0;
        for (double node = centres[0] - 8; node < centres[^1] + 60;)
        {
            nodes.Add(node);
            while (near + 1 < centres.Length && centres[near + 1] - node < node - centres[near])
            {
                near++;
            }

            node += Step * (1 + 4 * Math.Max(0, Math.Abs(node - centres[near]) - 0.5));
        }

        Nodes = [.. nodes];
        guide = new int[(int)((Nodes[^1] - Nodes[0]) / Step) + 1];
        for (int step = 1; step < guide.Length; step++)
        {
            guide[step] = Below(Nodes[0] + step * Step, guide[step - 1]);
        }

        Laws = prior.LearnsBase
            ? [.. ProcessPrior.BaseDfs.SelectMany(df => Enumerable.Range(-Scales / 2, Scales).Select(step => new InverseChiSquare(df, Math.Exp(step * ScaleStep))))]
            : prior.Base;
    }

    public double[] Nodes { get; }

    public InverseChiSquare[] Laws { get; }

    public int Slots => Nodes.Length + Laws.Length;

    /// <summary>A slot, and the share that goes to the next one.</summary>
    public (int Slot, double Share) Place(double logVariance)
    {
        int below = Below(logVariance, guide[(int)Math.Clamp((logVariance - Nodes[0]) / Step, 0, guide.Length - 1)]);
        return (below, Math.Clamp((logVariance - Nodes[below]) / (Nodes[below + 1] - Nodes[below]), 0, 1));
    }

    public (int Slot, double Share) Place(InverseChiSquare law)
    {
        if (Laws.Length == 1)
        {
            return (Nodes.Length - 1, 1);
        }

        double position = Math.Clamp(Math.Log(law.Scale) / ScaleStep + Scales / 2, 0, Scales - 1.001);
        return (Nodes.Length + Array.IndexOf(ProcessPrior.BaseDfs, law.Df) * Scales + (int)position, position - (int)position);
    }

    private int Below(double logVariance, int from)
    {
        while (from < Nodes.Length - 2 && Nodes[from + 1] <= logVariance)
        {
            from++;
        }

        return from;
    }
}
