using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>One draw of the noise model: atoms, the mass left to G0, and the tree if there is one.</summary>
/// <param name="LogVariances">Atoms × dimensions.</param>
/// <param name="Weights">Of the atoms.</param>
/// <param name="BaseMass">The rest of the weight.</param>
/// <param name="Base">G0, for each dimension.</param>
/// <param name="LeafLogWeights">Empty for normal noise.</param>
internal sealed record Draw(
    double[] LogVariances, double[] Weights, double BaseMass, InverseChiSquare[] Base, float[] LeafLogWeights)
{
    public static Draw Of(InverseChiSquare law) => new([], [], 1, [law], []);

    public static Draw Of(double[] logVariances, double[] weights) => new(logVariances, weights, 0, [new(1, 1)], []);

    public void Write(Writer writer)
    {
        writer.Array(Base);
        writer.Array(Weights);
        writer.Array(LogVariances);
        writer.Number(BaseMass);
        writer.Array(LeafLogWeights);
    }

    public static Draw Read(Reader reader)
    {
        InverseChiSquare[] laws = reader.Array<InverseChiSquare>(1, 2);
        double[] weights = reader.Array<double>();
        double[] logVariances = reader.Array<double>((long)weights.Length * laws.Length);
        double baseMass = reader.Number();
        return new(logVariances, weights, baseMass, laws, reader.Array<float>());
    }
}
