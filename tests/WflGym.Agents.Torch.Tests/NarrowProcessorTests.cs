using System.Diagnostics;
using System.Runtime.Intrinsics.X86;
using WflGym.Agents.Plugin;
using WflGym.Agents.Shared;
using WflGym.Agents.Tests;
using WflGym.Learning.Kernels;

namespace WflGym.Agents.Torch.Tests;

/// <summary>
/// With the wider instructions switched off, the JIT emits other code, and the products take narrower tiles.
/// </summary>
public sealed class NarrowProcessorTests
{
    private const string LanesVariable = "WFLGYM_TEST_LANES";

    [Theory]
    [InlineData("DOTNET_EnableAVX512", 8)]
    [InlineData("DOTNET_EnableAVX", 4)]
    public async Task A_process_without_the_wider_instructions_agrees_with_autograd(string instructions, int lanes)
    {
        var start = new ProcessStartInfo(
            Environment.ProcessPath!,
            ["-method", $"*{nameof(The_chosen_width_agrees_with_autograd)}"]
        )
        {
            Environment = { [instructions] = "0", [LanesVariable] = Invariant($"{(Avx2.IsSupported ? lanes : 4)}") },
            RedirectStandardOutput = true,
        };
        using var child = Process.Start(start)!;
        try
        {
            string output = await child.StandardOutput.ReadToEndAsync().WaitAsync(TimeSpan.FromMinutes(5));
            Assert.True(output.Contains("Total: 1, Errors: 0, Failed: 0, Skipped: 0"), output);
        }
        finally
        {
            child.Kill();
        }
    }

    [Fact]
    public void The_chosen_width_agrees_with_autograd()
    {
        if (Environment.GetEnvironmentVariable(LanesVariable) is { } lanes)
        {
            Assert.Equal(lanes, Invariant($"{VectorWidth.Widest.Lanes}"));
        }

        for (ulong seed = 100; seed < 110; seed++)
        {
            new LearnerCase(seed).AssertAgreement(TorchPlugin.Load(), FusedBackend.Widest, age: 300);
        }

        new QCase(100, QAgents.ActionSpaces["tuple"]).AssertAgreement(
            TorchPlugin.Load(),
            FusedBackend.Widest,
            age: 300
        );
    }
}
