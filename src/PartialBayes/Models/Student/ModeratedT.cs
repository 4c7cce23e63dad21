using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Models.Student;

/// <summary>A known inverse χ² prior: limma's test, and with prior df 0 the ordinary t test.</summary>
/// <param name="prior">Its df may be infinite.</param>
/// <param name="pooledDf">A cap on the total df, as in limma.</param>
internal sealed class ModeratedT(InverseChiSquare prior, double pooledDf = double.PositiveInfinity)
    : NoiseModel(DrawsOf(prior), batches: 0)
{
    public static NoiseFormat Format { get; } = new(1, (reader, _, _) => ReadFields(reader));

    public static ModeratedT Ordinary { get; } = new(new(0, 1));

    public InverseChiSquare Prior => prior;

    protected override NoiseFormat SavedAs => Format;

    public override void Visit(
        IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit)
    {
        var tail = new StudentTail();
        for (int i = 0; i < rows.Count; i++)
        {
            visit(i, tail.Load(rows[i], prior, pooledDf));
        }
    }

    protected override void WriteFields(Writer writer)
    {
        writer.Number(prior.Df);
        writer.Number(prior.Scale);
        writer.Number(pooledDf);
    }

    private static ModeratedT ReadFields(Reader reader)
    {
        var prior = new InverseChiSquare(Df: reader.Number(), Scale: reader.Number());
        return new(prior, pooledDf: reader.Number());
    }

    private static Draw[] DrawsOf(InverseChiSquare prior) => prior.Df switch
    {
        0 => [],
        _ when double.IsFinite(prior.Df) => [Draw.Of(prior)],
        _ => [Draw.Of([Math.Log(prior.Scale)], [1])],
    };
}
