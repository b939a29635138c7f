namespace WflGym.Sweeps;

/// <summary>Summaries of one value for each seed.</summary>
internal static class Estimators
{
    /// <summary>The mean without the lowest and highest ⌊n/4⌋, as SciPy's <c>trim_mean(values, 0.25)</c>.</summary>
    public static double Iqm(double[] values) => TrimmedMean(values, values.Length / 4);

    public static double Median(double[] values) => TrimmedMean(values, (values.Length - 1) / 2);

    public static double Mean(double[] values) => TrimmedMean(values, 0);

    private static double TrimmedMean(double[] values, int cut)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);

        // NaN sorts first, where trimming would hide it.
        return sorted is [] or [double.NaN, ..] ? double.NaN : sorted[cut..^cut].Average();
    }
}
