using PartialBayes.Models.Classical;
using PartialBayes.Models.Normal;
using PartialBayes.Models.Polya;
using PartialBayes.Models.UnequalVariances;
using PartialBayes.Rows;
using PartialBayes.Sampling;
using PartialBayes.Storage;
using PartialBayes.Testing;

namespace PartialBayes.Models;

/// <summary>What has been learned of the noise, in the fit's scale. Its size does not grow with the rows.</summary>
internal abstract class NoiseModel(Draw[] draws, int batches)
{
    /// <summary>Draws of G and of the tree, batch after batch. A plug-in estimate has one.</summary>
    public Draw[] Draws { get; } = draws;

    /// <summary>The number of batches that Monte Carlo errors come from; 0 when nothing was sampled.</summary>
    public int Batches { get; } = batches;

    /// <summary>Its number in the saved format.</summary>
    protected abstract int Kind { get; }

    /// <summary>Hands each row's null distribution to the visitor, in any order, on the caller's thread.</summary>
    /// <param name="rows">A row's distribution does not depend on the others in the list.</param>
    /// <param name="design">The rows' design.</param>
    /// <param name="alpha">The level whose critical size will be asked for, or NaN.</param>
    /// <param name="work">Checked for cancellation.</param>
    /// <param name="visit">Takes the row's position in the list.</param>
    public abstract void Visit(IReadOnlyList<RowQuery> rows, Design design, double alpha, Work work, Action<int, NullDistribution> visit);

    public void Write(Writer writer)
    {
        writer.Integer(Kind);
        writer.Integer(Batches);
        writer.List(Draws, draw => draw.Write(writer));
        WriteFields(writer);
    }

    public static NoiseModel Read(Reader reader)
    {
        var (kind, batches) = (reader.Integer(1, 4), reader.Integer(0, Inputs.Limits.Chains * MonteCarloError.BatchesPerChain));
        Draw[] draws = reader.List(() => Draw.Read(reader));
        Reader.Check(batches % MonteCarloError.BatchesPerChain == 0 && (batches == 0 || (draws.Length > 0 && draws.Length % batches == 0)));
        return kind switch
        {
            1 => ModeratedT.ReadFields(reader),
            2 => VarianceMixture.Read(reader, draws, batches),
            3 => PolyaPosterior.Read(reader, draws, batches),
            _ => PairPosterior.Read(draws, batches),
        };
    }

    protected abstract void WriteFields(Writer writer);
}
