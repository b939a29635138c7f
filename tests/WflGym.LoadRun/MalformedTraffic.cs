using System.Net;
using System.Net.Sockets;
using Google.Protobuf;
using Grpc.Core;
using WflGym.Protocol;

namespace WflGym.LoadRun;

/// <summary>
/// What a buggy client sends: good requests with damaged bytes, and bytes that are not HTTP/2 at all.
/// </summary>
internal sealed class MalformedTraffic(string endpoint) : IDisposable
{
    private static readonly Marshaller<byte[]> Raw = Marshallers.Create<byte[]>(bytes => bytes, bytes => bytes);

    private readonly WflGymClient _client = new(endpoint, TestServer.PlainClient);

    public int Sent { get; private set; }

    public int Mishandled { get; private set; }

    public async Task SendAsync(NumpyRandom random, int count)
    {
        var connection = _client.Connection;
        var create = new V1.CreateSessionRequest
        {
            EnvironmentId = "Pendulum-v1",
            Options = new Dictionary<string, object?> { ["g"] = 9.8 }.ToProto(),
        };
        string id = (await connection.CallAsync(connection.Environments.CreateSessionAsync, create, default)).SessionId;
        var reset = new V1.ResetRequest
        {
            SessionId = id,
            Sequence = 1,
            Seeds = { new V1.Seed { Value = 1 } },
        };
        await connection.CallAsync(connection.Environments.ResetAsync, reset, default);
        var step = new V1.StepRequest
        {
            SessionId = id,
            Sequence = 2,
            Actions = { SpaceValue.Stack(SpaceValue.Of(1f)) },
        };
        var render = new V1.RenderRequest
        {
            SessionId = id,
            Size = new() { Width = 8, Height = 8 },
        };
        (string Service, string Method, IMessage Request)[] templates =
        [
            ("EnvironmentService", "CreateSession", create),
            ("EnvironmentService", "Reset", reset),
            ("EnvironmentService", "Step", step),
            ("EnvironmentService", "Render", render),
            ("AgentService", "CreateAgent", CountingAgent.Request.ToProto()),
        ];
        for (int i = 0; i < count; i++)
        {
            var (service, name, request) = templates[random.NextInt(templates.Length)];
            var method = new Method<byte[], byte[]>(MethodType.Unary, $"wflgym.v1.{service}", name, Raw, Raw);
            await SendAsync(method, Damage(request, random));
        }

        var close = new V1.CloseSessionRequest { SessionId = id };
        await connection.CallAsync(connection.Environments.CloseSessionAsync, close, default);
        await SendNoiseAsync(random);
        Sent += count + 1;
    }

    public void Dispose() => _client.Dispose();

    private static byte[] Damage(IMessage request, NumpyRandom random)
    {
        byte[] bytes = request.ToByteArray();
        for (int damaged = 0; damaged < 3; damaged++)
        {
            bytes[random.NextInt(bytes.Length)] = (byte)random.NextInt(256);
        }

        return bytes;
    }

    private async Task SendNoiseAsync(NumpyRandom random)
    {
        byte[] noise = [.. Enumerable.Range(0, 100).Select(_ => (byte)random.NextInt(256))];
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPEndPoint.Parse(endpoint));
        await socket.GetStream().WriteAsync(noise);
    }

    private async Task SendAsync(Method<byte[], byte[]> method, byte[] request)
    {
        try
        {
            var attempt = _client.Connection.Attempt(TimeSpan.FromSeconds(30), default);
            await _client.Connection.Invoker.AsyncUnaryCall(method, null, attempt, request);
        }
        catch (RpcException error)
        {
            if (error.DetailedReason() is null or ErrorReason.Internal)
            {
                Mishandled++;
                Console.Error.WriteLine($"{method.Name} {Convert.ToHexString(request)}: {error.Status}");
            }
        }
    }
}
