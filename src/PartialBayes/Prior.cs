using PartialBayes.Models;
using PartialBayes.Models.Classical;
using PartialBayes.Models.Normal;
using PartialBayes.Rows;
using PartialBayes.Storage;

namespace PartialBayes;

/// <summary>A noise model, learned by a fit or stated, against which other rows can be tested.</summary>
public sealed class Prior
{
    internal Prior(Model model, VarianceScale scale, NoiseModel noise, Diagnostics diagnostics) =>
        (Model, Scale, Noise, Diagnostics) = (model, scale, noise, diagnostics);

    /// <summary>The model that it belongs to. A stated prior belongs to the Normal model.</summary>
    public Model Model { get; }

    /// <summary>Its df and scale, if it is one inverse χ² law: limma's, or a stated one.</summary>
    public (double Df, double Scale)? InverseChiSquareParameters => Noise is ModeratedT { Prior: { Df: > 0 } law } ? (law.Df, law.Scale * Scale.Typical) : null;

    /// <summary>Its variances and their weights, if it is one discrete distribution: the NPMLE on its whole grid, or a stated one.</summary>
    public (double[] Variances, double[] Weights)? Points => Noise is VarianceMixture { Draws: [{ BaseMass: 0 } draw] }
        ? ([.. draw.LogVariances.Select(log => Math.Exp(log) * Scale.Typical)], [.. draw.Weights])
        : null;

    internal VarianceScale Scale { get; }

    internal NoiseModel Noise { get; }

    internal Diagnostics Diagnostics { get; }

    /// <summary>Variances are df × scale / χ²(df). An infinite df makes them all equal to the scale.</summary>
    public static Prior InverseChiSquare(double df, double scale)
    {
        InputException.Require(df > 0, $"The prior's df must be positive, not {df}.");
        InputException.Require(scale > 0 && double.IsFinite(scale), $"The prior's scale must be positive and finite, not {scale}.");
        return new(Model.Normal, new(scale), new ModeratedT(new(df, 1)), Diagnostics.Unsampled);
    }

    /// <summary>Variances take the given values, with chances in proportion to the weights.</summary>
    public static Prior Discrete(IReadOnlyList<double> variances, IReadOnlyList<double> weights)
    {
        InputException.Require(variances.Count == weights.Count, $"There are {weights.Count} weights for {variances.Count} variances.");
        InputException.Require(variances.All(variance => variance is >= 1e-100 and <= 1e100), "The prior's variances must be positive and finite.");
        double total = weights.Sum();
        InputException.Require(weights.All(weight => weight >= 0) && total > 0 && double.IsFinite(total), "The prior's weights must be finite, not negative, and not all 0.");
        double typical = Math.Exp(variances.Zip(weights, (variance, weight) => weight / total * Math.Log(variance)).Sum());
        NoiseModel noise = VarianceMixture.OfPoints([.. variances.Select(variance => Math.Log(variance / typical))], [.. weights.Select(weight => weight / total)]);
        return new(Model.Normal, new(typical), noise, Diagnostics.Unsampled);
    }

    internal void Write(Writer writer)
    {
        writer.Integer((int)Model);
        Scale.Write(writer);
        Noise.Write(writer);
        Diagnostics.Write(writer);
    }

    internal static Prior Read(Reader reader) =>
        new((Model)reader.Integer(0, (int)Model.T), VarianceScale.Read(reader), NoiseModel.Read(reader), Diagnostics.Read(reader));
}
