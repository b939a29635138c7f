using WflGym.Learning.Features;
using WflGym.Spaces;

namespace WflGym.Learning.Export;

/// <summary>What <see cref="ObservationEncoder"/> and a <see cref="FeatureScaler"/> do, in ONNX.</summary>
internal static class ObservationGraph
{
    /// <summary>Adds an input for each leaf, and returns the networks' features.</summary>
    public static string Features(this OnnxGraph graph, Space space, FeatureScaler? scaler)
    {
        double[]? origins = (scaler as UnitFreeScaler)?.Origins;
        List<string> parts = [];
        int first = 0;
        foreach (var (name, leaf) in LeafNames.Of("observation", space))
        {
            int width = (int)new ObservationEncoder(leaf).Size;
            string elements = graph.ApplyWith("Flatten", [graph.Input(name, leaf)], new OnnxAttribute("axis", 1));
            string flat = leaf.IsOneHot() ? OneHot(graph, elements, leaf) : elements;
            parts.Add(FromOrigins(graph, flat, leaf, origins?[first..(first + width)]));
            first += width;
        }

        string features = graph.SideBySide([.. parts]);
        return scaler is null ? features : Standardise(graph, features, scaler);
    }

    private static string OneHot(OnnxGraph graph, string elements, ArraySpace leaf)
    {
        List<long> owners = [];
        List<long> values = [];
        for (int element = 0; element < leaf.Length; element++)
        {
            var (low, high) = leaf.IntegerBoundsAt(element);
            for (var value = low; value <= high; value++)
            {
                owners.Add(element);
                values.Add((long)value);
            }
        }

        string repeated = graph.Gather(graph.Cast(elements, DType.Int64), NdArray.Of<long>([.. owners]));
        return graph.Apply("Equal", repeated, graph.Constant(NdArray.Of<long>([.. values])));
    }

    private static string FromOrigins(OnnxGraph graph, string flat, ArraySpace leaf, double[]? origins)
    {
        if (origins is null)
        {
            return graph.Cast(flat, DType.Float32);
        }

        // Some runtimes have no float64, so it is used only where float32 would lose the digits of an offset.
        bool isNarrow = leaf.IsOneHot() || leaf.DType == DType.Float32 || leaf.DType.Size() < sizeof(float);
        bool fitsFloat32 = isNarrow && origins.All(origin => (float)origin == origin);
        var dtype = fitsFloat32 ? DType.Float32 : DType.Float64;
        string distances = graph.Apply("Sub", graph.Cast(flat, dtype), graph.Constant(dtype, origins));
        return fitsFloat32 ? distances : graph.Cast(distances, DType.Float32);
    }

    private static string Standardise(OnnxGraph graph, string features, FeatureScaler scaler)
    {
        string centred = graph.Apply("Sub", features, graph.Constant(NdArray.Of<float>(scaler.Means)));
        string scaled = graph.Apply("Mul", centred, graph.Constant(NdArray.Of<float>(scaler.Factors)));
        return graph.Clamp(scaled, graph.Constant(-FeatureScaler.Largest), graph.Constant(FeatureScaler.Largest));
    }
}
