using System.Runtime.InteropServices;
using PartialBayes.Reports;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>Looking at a fit, and priors.</summary>
public static unsafe class ReportExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_describe")]
    public static int Describe(void* bytes, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        Fit fit = Arguments.Fit(bytes, work);
        Diagnostics sampling = fit.Diagnostics;
        T[] Each<T>(Func<MonitoredQuantity, T> select) => [.. sampling.Quantities.Select(select)];
        return Results.Fields(
            ("model", fit.Prior.Definition.Name), ("rows", fit.RowCount), ("coefficient_names", fit.CoefficientNames.ToArray()), ("row_names", fit.RowNames.ToArray()),
            ("headline", Narrative.Headline(fit.Fitted)), ("converged", sampling.Converged ? 1.0 : 0), ("chains", sampling.Chains), ("iterations", sampling.Iterations),
            ("vector_path", sampling.VectorPath), ("rhat", sampling.RHat), ("ess", sampling.EffectiveSampleSize), ("clusters", sampling.Clusters),
            ("quantity", Each(quantity => quantity.Name)), ("quantity_mean", Each(quantity => quantity.Mean)), ("quantity_rhat", Each(quantity => quantity.RHat)),
            ("quantity_ess", Each(quantity => quantity.EffectiveSampleSize)), ("quantity_mc_error", Each(quantity => quantity.MonteCarloError)),
            ("trace", Each(quantity => quantity.Trace.SelectMany(chain => chain).ToArray())));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_summarize")]
    public static int Summarize(void* bytes, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        Fit fit = Arguments.Fit(bytes, work);
        List<string> findings = ModelCheck.Findings(fit.Fitted, work);
        return Results.Fields(("text", Narrative.Of(fit.Fitted, findings)), ("findings", findings.ToArray()));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_boundary")]
    public static int Boundary(void* fit, void* contrast, double alpha, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        var native = Arguments.SizedOrDefault<NativeContrast>(contrast, "contrast");
        InputException.Require(native.Lfc == 0 && native.ConfLevel == 0, "A boundary takes no lfc or conf_level.");
        Boundary boundary = Arguments.Fit(fit, work).Boundary(alpha, native.ToContrast(), work);
        return Results.Fields(("s2", boundary.Variance), ("threshold", boundary.Threshold), ("row_s2", boundary.RowVariance), ("row_estimate", boundary.RowEstimate));
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_noise_density")]
    public static int NoiseDensity(void* fit, double level, long draws, void* result, void* call) => Guard.Returning(result, call, work =>
        Fields(Arguments.Fit(fit, work).NoiseDensity(level, int.CreateSaturating(draws))));

    [UnmanagedCallersOnly(EntryPoint = "pb_variance_density")]
    public static int VarianceDensity(void* fit, double level, long draws, void* result, void* call) => Guard.Returning(result, call, work =>
        Fields(Arguments.Fit(fit, work).VarianceDensity(level, int.CreateSaturating(draws))));

    [UnmanagedCallersOnly(EntryPoint = "pb_get_prior")]
    public static int GetPrior(void* fit, void* prior, void* call) => Guard.Returning(prior, call, work =>
        Results.Bytes(Content.Prior, Arguments.Fit(fit, work).Prior.Write, work));

    [UnmanagedCallersOnly(EntryPoint = "pb_inverse_chi2_prior")]
    public static int InverseChiSquarePrior(double df, double scale, void* prior, void* call) => Guard.Returning(prior, call, work =>
        Results.Bytes(Content.Prior, Prior.InverseChiSquare(df, scale).Write, work));

    [UnmanagedCallersOnly(EntryPoint = "pb_discrete_prior")]
    public static int DiscretePrior(void* variances, void* weights, void* prior, void* call) => Guard.Returning(prior, call, work =>
        Results.Bytes(Content.Prior, Prior.Discrete(Arguments.Vector(variances, "variances"), Arguments.Vector(weights, "weights")).Write, work));

    [UnmanagedCallersOnly(EntryPoint = "pb_describe_prior")]
    public static int DescribePrior(void* bytes, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        Prior prior = Arguments.Read(Arguments.At<NativeBytes>(bytes, "prior"), Content.Prior, work, Prior.Read);
        Field model = ("model", prior.Definition.Name);
        return prior switch
        {
            { InverseChiSquareParameters: var (df, scale) } => Results.Fields(model, ("df", df), ("scale", scale)),
            { Points: var (variances, weights) } => Results.Fields(model, ("variances", variances), ("weights", weights)),
            _ => Results.Fields(model),
        };
    });

    private static NativeBytes Fields(Density density) => Results.Fields(
        ("x", density.X), ("density", density.Mean), ("low", density.Low), ("high", density.High), ("reference", density.Reference), ("draws", density.Draws));
}
