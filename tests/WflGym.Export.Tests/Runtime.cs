using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace WflGym.Export.Tests;

/// <summary>A model in ONNX Runtime.</summary>
internal sealed class Runtime : IDisposable
{
    private static readonly Dictionary<DType, TensorElementType> Types = new()
    {
        [DType.Float16] = TensorElementType.Float16,
        [DType.Float32] = TensorElementType.Float,
        [DType.Float64] = TensorElementType.Double,
        [DType.Int8] = TensorElementType.Int8,
        [DType.Int16] = TensorElementType.Int16,
        [DType.Int32] = TensorElementType.Int32,
        [DType.Int64] = TensorElementType.Int64,
        [DType.UInt8] = TensorElementType.UInt8,
        [DType.UInt16] = TensorElementType.UInt16,
        [DType.UInt32] = TensorElementType.UInt32,
        [DType.UInt64] = TensorElementType.UInt64,
        [DType.Bool] = TensorElementType.Bool,
    };

    public Runtime(byte[] model)
    {
        using var options = new SessionOptions { IntraOpNumThreads = 1 };
        Session = new InferenceSession(model, options);
    }

    public InferenceSession Session { get; }

    public SpaceValue Act(SpaceValue observations)
    {
        OrtValue[] inputs = [.. observations.Leaves.Select(ToValue)];
        using var options = new RunOptions();
        using var outputs = Session.Run(options, Session.InputNames, inputs, Session.OutputNames);
        Array.ForEach(inputs, input => input.Dispose());
        return new SpaceValue([.. outputs.Select(ToArray)]);
    }

    /// <summary>Equal dtypes and shapes, and values within 1e-5: of their size, where that is above 1.</summary>
    public async Task AssertActsAsAsync(IAgent agent, SpaceValue observations)
    {
        var expected = (await agent.ActAsync(observations, deterministic: true)).Actions;
        var actual = Act(observations);
        Assert.Equal(expected.Leaves.Length, actual.Leaves.Length);
        foreach (var (want, got) in expected.Leaves.Zip(actual.Leaves))
        {
            Assert.Equal(want.DType, got.DType);
            Assert.Equal<int>(want.Shape, got.Shape);
            double worst = want.ToDoubles().Zip(got.ToDoubles(), Error).Max();
            Assert.True(worst <= 1e-5, $"They differ by {worst}: expected {want}, but got {got}.");
        }

        static double Error(double want, double got) =>
            double.IsFinite(got) ? Math.Abs(want - got) / Math.Max(1, Math.Abs(want)) : double.PositiveInfinity;
    }

    public void Dispose() => Session.Dispose();

    private static OrtValue ToValue(NdArray array)
    {
        long[] shape = [.. array.Shape.Select(size => (long)size)];
        var value = OrtValue.CreateAllocatedTensorValue(OrtAllocator.DefaultInstance, Types[array.DType], shape);
        array.Data.Span.CopyTo(value.GetTensorMutableRawData());
        return value;
    }

    private static NdArray ToArray(OrtValue value)
    {
        var layout = value.GetTensorTypeAndShape();
        var dtype = Types.Single(pair => pair.Value == layout.ElementDataType).Key;
        byte[] bytes = value.GetTensorMutableRawData().ToArray();
        return new NdArray(dtype, [.. layout.Shape.Select(size => (int)size)], bytes);
    }
}
