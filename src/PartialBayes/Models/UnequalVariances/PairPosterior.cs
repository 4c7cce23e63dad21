using PartialBayes.Rows;
using PartialBayes.Sampling;
using PartialBayes.Storage;
using PartialBayes.Testing;

namespace PartialBayes.Models.UnequalVariances;

/// <summary>Draws of the joint distribution of two groups' variances.</summary>
internal sealed class PairPosterior(Draw[] draws, int batches) : NoiseModel(draws, batches)
{
    protected override int Kind => 4;

    public static PairPosterior Read(Draw[] draws, int batches)
    {
        Reader.Check(batches > 0 && Array.TrueForAll(draws, draw => draw.Base.Length == 2));
        return new(draws, batches);
    }

    public override void Visit(IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit)
    {
        var (groups, tail) = (new TwoGroups(design), new PairTail(Draws));
        for (int i = 0; i < rows.Count; i++)
        {
            work.Check();
            NoiseRow noise = rows[i].Noise;
            visit(i, tail.Load(groups.Split(noise), groups.Share(noise.Pattern, rows[i].Directions[0]), rows[i].InFit && noise.IsTame));
        }
    }

    protected override void WriteFields(Writer writer)
    {
    }
}
