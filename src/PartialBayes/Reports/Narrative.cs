using PartialBayes.Models;
using PartialBayes.Rows;

namespace PartialBayes.Reports;

/// <summary>A fit in words, the same in every language.</summary>
internal static class Narrative
{
    public static string Headline(Fit fit)
    {
        Design design = fit.Rows.Design;
        Diagnostics sampling = fit.Diagnostics;
        return $"partialbayes fit, model '{fit.Model.Name()}'{(fit.HasTrend ? " with a trend" : "")}{(fit.Borrowed ? ", against a given prior" : "")}: "
            + $"{fit.RowCount:N0} rows{(design.Samples > 0 ? $", {design.Samples:N0} samples" : " of summary statistics")}\n"
            + $"Coefficients: {Inputs.Names.Quote(design.Coefficients, 12)}"
            + (sampling.Chains == 0 ? "" : $"\nSampling: {sampling.Chains} chains of {sampling.Iterations:N0} iterations on the {sampling.VectorPath} path; {(sampling.Converged ? "converged" : "NOT converged")}");
    }

    public static string Of(Fit fit, List<string> findings)
    {
        Diagnostics sampling = fit.Diagnostics;
        List<string> lines = [Headline(fit)];
        if (sampling.Chains > 0)
        {
            lines.Add($"Tail areas: R-hat at most {sampling.RHat:F3}, effective sample size at least {sampling.EffectiveSampleSize:F0}");
            if (sampling.Converged && sampling.RHat > 1.1)
            {
                lines.Add("  The chains differ, but by little enough that their mean meets the target; mc_error includes their spread.");
            }

            lines.Add($"Variances: {sampling.Clusters:F1} clusters on average");
        }

        if (fit.Prior.InverseChiSquareParameters is var (df, scale))
        {
            lines.Add($"Variances: inverse chi-square with df {df:G4} and scale {scale:G4}");
        }

        if (fit.Model is Model.Polya or Model.PolyaMedian)
        {
            lines.Add("Caution: all rows get one shape of noise. Real rows can differ by less than the check detects, and p-values below 0.001 are then too small.");
        }

        lines.Add(findings.Count > 0 ? "Model check:" : ModelCheck.ChecksResiduals(fit)
            ? "Model check: the residuals agree with the model."
            : "Model check: nothing found, but the shape of the residuals was not checked (it needs 20 rows of data with 2 df, and a model of one variance).");
        return string.Join('\n', lines.Concat(findings.Select(finding => "- " + finding)));
    }
}
