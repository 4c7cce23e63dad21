using System.Runtime.InteropServices;
using PartialBayes.Models;
using PartialBayes.Support;

namespace PartialBayes.Native.Exports;

/// <summary>Noise models that rows can be tested against.</summary>
public static unsafe class PriorExports
{
    [UnmanagedCallersOnly(EntryPoint = "pb_get_prior")]
    public static int OfFit(void* fit, void* prior, void* call) =>
        Guard.Returning(prior, call, work => Bytes(Arguments.Fit(fit, work).Prior, work));

    [UnmanagedCallersOnly(EntryPoint = "pb_inverse_chi2_prior")]
    public static int InverseChiSquare(double df, double scale, void* prior, void* call) =>
        Guard.Returning(prior, call, work => Bytes(Prior.InverseChiSquare(df, scale), work));

    [UnmanagedCallersOnly(EntryPoint = "pb_discrete_prior")]
    public static int Discrete(void* variances, void* weights, void* prior, void* call) =>
        Guard.Returning(prior, call, work =>
        {
            double[] points = Arguments.Vector(variances, "variances");
            return Bytes(Prior.Discrete(points, Arguments.Vector(weights, "weights")), work);
        });

    [UnmanagedCallersOnly(EntryPoint = "pb_describe_prior")]
    public static int Describe(void* bytes, void* result, void* call) => Guard.Returning(result, call, work =>
    {
        Prior prior = Arguments.Read(Arguments.At<NativeBytes>(bytes, "prior"), Content.Prior, work, Prior.Read);
        Field[] law = prior switch
        {
            { InverseChiSquareParameters: var (df, scale) } => [("df", df), ("scale", scale)],
            { Points: var (variances, weights) } => [("variances", variances), ("weights", weights)],
            _ => [],
        };
        return Results.Fields([("model", prior.Definition.Name), .. law]);
    });

    [UnmanagedCallersOnly(EntryPoint = "pb_describe_model")]
    public static int DescribeModel(byte* name, void* result, void* call) => Guard.Returning(result, call, _ =>
    {
        var model = Arguments.Text(name) is { } given ? Catalogue.Named(given) : Catalogue.Default;
        return Results.Fields(("model", model.Name), ("needs_data", model.Needs.Residuals ? 1.0 : 0));
    });

    private static NativeBytes Bytes(Prior prior, Work work) => Results.Bytes(Content.Prior, prior.Write, work);
}
